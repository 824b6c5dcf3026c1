type entry = File of string * int | Dir of string * entry list

let rec total_size = function
  | File (_, size) -> size
  | Dir (_, entries) -> total_of entries

and total_of = function
  | [] -> 0
  | entry :: rest -> total_size entry + total_of rest

let rec iter_files visit = function
  | File (name, _) -> visit name
  | Dir (_, []) -> ()
  | Dir (name, entry :: rest) -> iter_files visit entry; iter_files visit (Dir (name, rest))

exception Found of string

let find_large limit root =
  let rec search = function
    | File (name, size) -> if size > limit then raise (Found name)
    | Dir (_, entries) -> List.iter search entries
  in
  try search root; None with Found name -> Some name
