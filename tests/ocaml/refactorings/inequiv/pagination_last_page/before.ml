type page = { first : int; last : int; has_next : bool }

let check ~total ~per_page = if total < 0 || per_page < 10 then invalid_arg "Pagination"

let page_count ~total ~per_page =
  check ~total ~per_page;
  if total mod per_page = 0 then total / per_page else (total / per_page) + 1

let page ~total ~per_page n =
  let count = page_count ~total ~per_page in
  if n < 1 || n > count then None
  else
    let first = (n - 1) * per_page in
    let last = if n = count then total - 1 else first + per_page - 1 in
    Some { first; last; has_next = n < count }
