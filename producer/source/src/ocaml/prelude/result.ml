type ('a, 'e) t = ('a, 'e) result = Ok of 'a | Error of 'e

let ok x = Ok x
let error why = Error why
let value result ~default = match result with Error _ -> default | Ok x -> x
let get_ok = function Error _ -> raise (Invalid_argument "result is Error _") | Ok x -> x
let get_error = function Ok _ -> raise (Invalid_argument "result is Ok _") | Error why -> why
let bind result next = match result with Error why -> Error why | Ok x -> next x
let join = function Error why -> Error why | Ok inner -> inner
let map f result = match result with Error why -> Error why | Ok x -> Ok (f x)
let map_error f result = match result with Error why -> Error (f why) | Ok x -> Ok x
let fold ~ok ~error result = match result with Error why -> error why | Ok x -> ok x
let iter f result = match result with Error _ -> () | Ok x -> f x
let iter_error f result = match result with Error why -> f why | Ok _ -> ()
let is_ok result = match result with Error _ -> false | Ok _ -> true
let is_error result = match result with Error _ -> true | Ok _ -> false

let equal ~ok ~error a b =
  match a with
  | Ok x -> ( match b with Ok y -> ok x y | Error _ -> false)
  | Error x -> ( match b with Ok _ -> false | Error y -> error x y)

let compare ~ok ~error a b =
  match a with
  | Ok x -> ( match b with Ok y -> ok x y | Error _ -> -1)
  | Error x -> ( match b with Ok _ -> 1 | Error y -> error x y)

let to_option result = match result with Error _ -> None | Ok x -> Some x
let to_list result = match result with Error _ -> [] | Ok x -> [ x ]
let to_seq result () = match result with Error _ -> Seq.Nil | Ok x -> Seq.Cons (x, Seq.empty)
