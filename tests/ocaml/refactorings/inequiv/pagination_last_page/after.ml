type page = { first : int; last : int; has_next : bool }

let check ~total ~per_page = if total < 0 || per_page < 10 then invalid_arg "Pagination"

let page_count ~total ~per_page =
  check ~total ~per_page;
  (total + per_page - 1) / per_page

let page ~total ~per_page n =
  check ~total ~per_page;
  let first = (n - 1) * per_page in
  if first < 0 || first >= total then None
  else
    let stop = first + per_page in
    Some { first; last = min stop total - 1; has_next = stop <= total }
