type right = Read | Write | Execute

type t = right list

let none = []
let allows rights r = List.mem r rights
let grant r rights = if allows rights r then rights else r :: rights
let revoke r rights = List.filter (fun other -> other <> r) rights
let union a b = a @ b

let to_string rights =
  (if allows rights Read then "r" else "-")
  ^ (if allows rights Write then "w" else "-")
  ^ (if allows rights Execute then "x" else "-")
