type 'a t = { mutable value : 'a option; mutable waiting : ('a -> unit) list }

let create () = { value = None; waiting = [] }
let peek p = p.value

let resolve p v =
  if Option.is_some p.value then failwith "already resolved";
  let waiting = List.rev p.waiting in
  p.value <- Some v;
  p.waiting <- [];
  List.iter (fun k -> k v) waiting

let on_resolve p k =
  match p.value with
  | Some v -> k v
  | None -> p.waiting <- k :: p.waiting
