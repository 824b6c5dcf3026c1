type t = { size : int; sink : int list -> unit; mutable newest_first : int list; mutable count : int }

let create ~size sink = { size; sink; newest_first = []; count = 0 }
let pending w = w.count

let flush w =
  match w.newest_first with
  | [] -> ()
  | items ->
    w.newest_first <- [];
    w.count <- 0;
    w.sink (List.rev items)

let write w item =
  w.newest_first <- item :: w.newest_first;
  w.count <- w.count + 1;
  if w.count >= w.size then flush w
