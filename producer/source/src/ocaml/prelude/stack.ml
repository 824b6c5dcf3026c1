type 'a t = { mutable priv_items : 'a list } [@@skolem.incomparable]

exception Empty

let create () = { priv_items = [] }
let push x stack = stack.priv_items <- x :: stack.priv_items
let top_opt stack = match stack.priv_items with [] -> None | x :: _ -> Some x
let top stack = match stack.priv_items with [] -> raise Empty | x :: _ -> x

let pop_opt stack =
  match stack.priv_items with
  | [] -> None
  | x :: below ->
      stack.priv_items <- below;
      Some x

let pop stack = match pop_opt stack with None -> raise Empty | Some x -> x
let drop stack = ignore (pop stack) [@@skolem.later]
let clear stack = stack.priv_items <- []
let copy stack = { priv_items = stack.priv_items }
let is_empty stack = List.is_empty stack.priv_items
let length stack = List.length stack.priv_items
let iter f stack = List.iter f stack.priv_items
let fold f state stack = List.fold_left f state stack.priv_items
let to_seq stack = List.to_seq stack.priv_items
let add_seq stack seq = Seq.iter (fun x -> push x stack) seq
let of_seq seq = { priv_items = List.rev (List.of_seq seq) }
