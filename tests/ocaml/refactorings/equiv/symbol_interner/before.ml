let symbols : (string * int) list ref = ref []
let next = ref 0

let lookup name = try Some (List.assoc name !symbols) with Not_found -> None

let intern name =
  try List.assoc name !symbols
  with Not_found ->
    let id = !next in
    incr next;
    symbols := (name, id) :: !symbols;
    id

let count () = !next

let reset () =
  symbols := [];
  next := 0
