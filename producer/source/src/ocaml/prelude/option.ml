type 'a t = 'a option = None | Some of 'a

let none = None
let some x = Some x
let value option ~default = match option with None -> default | Some x -> x
let get = function None -> raise (Invalid_argument "option is None") | Some x -> x
let bind option next = match option with Some x -> next x | None -> None
let join = function None -> None | Some inner -> inner
let map f option = match option with Some x -> Some (f x) | None -> None
let fold ~none ~some option = match option with None -> none | Some x -> some x
let iter f option = match option with None -> () | Some x -> f x
let is_none option = match option with Some _ -> false | None -> true
let is_some option = match option with Some _ -> true | None -> false

let equal same a b =
  match a with None -> is_none b | Some x -> ( match b with None -> false | Some y -> same x y)

let compare order a b =
  match a with
  | None -> if is_none b then 0 else -1
  | Some x -> ( match b with None -> 1 | Some y -> order x y)

let to_result ~none option = match option with Some x -> Ok x | None -> Error none
let to_list option = match option with Some x -> [ x ] | None -> []
let to_seq option () = match option with Some x -> Seq.Cons (x, Seq.empty) | None -> Seq.Nil
