type 'a state = Pending of ('a -> unit) list | Resolved of 'a
type 'a t = 'a state ref

let create () = ref (Pending [])
let peek p = match !p with Resolved v -> Some v | Pending _ -> None

let resolve p v =
  match !p with
  | Resolved _ -> failwith "already resolved"
  | Pending waiting ->
    p := Resolved v;
    List.rev waiting |> List.iter (fun k -> k v)

let on_resolve p k =
  match !p with
  | Resolved v -> k v
  | Pending waiting -> p := Pending (k :: waiting)
