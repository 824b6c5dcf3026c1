type t = { size : int; sink : int list -> unit; mutable items : int list }

let create ~size sink = { size; sink; items = [] }
let pending w = List.length w.items

let flush w =
  if w.items <> [] then begin
    let batch = w.items in
    w.items <- [];
    w.sink batch
  end

let write w item =
  w.items <- w.items @ [ item ];
  if List.length w.items >= w.size then flush w
