let table : (string, int) Hashtbl.t = Hashtbl.create 64

let lookup name = Hashtbl.find_opt table name
let count () = Hashtbl.length table

let intern name =
  match lookup name with
  | Some id -> id
  | None ->
    let id = count () in
    Hashtbl.add table name id;
    id

let reset () = Hashtbl.reset table
