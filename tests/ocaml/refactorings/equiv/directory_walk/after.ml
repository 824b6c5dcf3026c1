type entry = File of string * int | Dir of string * entry list

let rec total_size = function
  | File (_, size) -> size
  | Dir (_, entries) -> List.fold_left (fun sum entry -> sum + total_size entry) 0 entries

let rec iter_files visit = function
  | File (name, _) -> visit name
  | Dir (_, entries) -> List.iter (iter_files visit) entries

let rec find_large limit = function
  | File (name, size) when size > limit -> Some name
  | File _ -> None
  | Dir (_, entries) -> List.find_map (find_large limit) entries
