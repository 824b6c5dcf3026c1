(* OCaml's queue is a chain of mutable links, and a traversal sees some of the changes made while it
   runs. A list cannot say which, so [priv_changes] counts them, and a traversal that would go on
   after one is outside the model. *)
type 'a t = { mutable priv_items : 'a list; mutable priv_changes : int } [@@skolem.hidden]

exception Empty

let create () = { priv_items = []; priv_changes = 0 }

let priv_set queue items =
  queue.priv_items <- items;
  queue.priv_changes <- queue.priv_changes + 1

let add x queue = priv_set queue (queue.priv_items @ [ x ])
let push x queue = add x queue
let peek_opt queue = match queue.priv_items with [] -> None | x :: _ -> Some x
let peek queue = match queue.priv_items with [] -> raise Empty | x :: _ -> x
let top queue = peek queue

let take_opt queue =
  match queue.priv_items with
  | [] -> None
  | x :: behind ->
      priv_set queue behind;
      Some x

let take queue = match take_opt queue with None -> raise Empty | Some x -> x
let pop queue = take queue
let drop queue = ignore (take queue) [@@skolem.later]
let clear queue = priv_set queue []
let copy queue = { priv_items = queue.priv_items; priv_changes = 0 }
let is_empty queue = List.is_empty queue.priv_items
let length queue = List.length queue.priv_items

let transfer source target =
  if not (is_empty source) then
    if source == target then priv_unmodelled ()
    else begin
      priv_set target (target.priv_items @ source.priv_items);
      priv_set source []
    end

let priv_check queue changes = if queue.priv_changes <> changes then priv_unmodelled ()

let fold f state queue =
  let changes = queue.priv_changes in
  List.fold_left
    (fun state x ->
      priv_check queue changes;
      f state x)
    state queue.priv_items

let iter (f : 'a -> unit) queue =
  let changes = queue.priv_changes in
  List.iter
    (fun x ->
      priv_check queue changes;
      f x)
    queue.priv_items

let to_seq queue =
  let changes = queue.priv_changes in
  Seq.map
    (fun x ->
      priv_check queue changes;
      x)
    (List.to_seq queue.priv_items)

let add_seq queue seq = Seq.iter (fun x -> add x queue) seq
let of_seq seq = { priv_items = List.of_seq seq; priv_changes = 0 }
