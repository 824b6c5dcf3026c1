type 'a node = Nil | Cons of 'a * (unit -> 'a node)
type 'a t = unit -> 'a node

let empty () = Nil
let cons x rest () = Cons (x, rest)
let return x () = Cons (x, empty)
let singleton x () = Cons (x, empty) [@@skolem.later]

let rec append front back () =
  match front () with Cons (x, rest) -> Cons (x, append rest back) | Nil -> back ()

let rec map f seq () = match seq () with Cons (x, rest) -> Cons (f x, map f rest) | Nil -> Nil

let rec filter keep seq () =
  match seq () with
  | Cons (x, rest) -> if keep x then Cons (x, filter keep rest) else filter keep rest ()
  | Nil -> Nil

let rec filter_map f seq () =
  match seq () with
  | Cons (x, rest) -> (
      match f x with Some y -> Cons (y, filter_map f rest) | None -> filter_map f rest ())
  | Nil -> Nil

let rec concat_map f seq () =
  match seq () with Cons (x, rest) -> append (f x) (concat_map f rest) () | Nil -> Nil

let flat_map f seq = concat_map f seq
let concat seqs = concat_map (fun seq -> seq) seqs

let rec fold_left f state seq =
  match seq () with Cons (x, rest) -> fold_left f (f state x) rest | Nil -> state

let rec iter (f : 'a -> unit) seq =
  match seq () with
  | Cons (x, rest) ->
      f x;
      iter f rest
  | Nil -> ()

let rec unfold step state () =
  match step state with Some (x, next) -> Cons (x, unfold step next) | None -> Nil

let is_empty seq = match seq () with Cons _ -> false | Nil -> true [@@skolem.later]
let uncons seq = match seq () with Cons (x, rest) -> Some (x, rest) | Nil -> None [@@skolem.later]
let length seq = fold_left (fun count _ -> count + 1) 0 seq [@@skolem.later]
let rec for_all test seq = match seq () with Cons (x, rest) -> test x && for_all test rest | Nil -> true
  [@@skolem.later]
let rec exists test seq = match seq () with Cons (x, rest) -> test x || exists test rest | Nil -> false
  [@@skolem.later]

let rec find test seq =
  match seq () with Cons (x, rest) -> if test x then Some x else find test rest | Nil -> None
  [@@skolem.later]

let rec find_map f seq =
  match seq () with
  | Cons (x, rest) -> ( match f x with Some y -> Some y | None -> find_map f rest)
  | Nil -> None
  [@@skolem.later]

let rec ints from () = Cons (from, ints (from + 1)) [@@skolem.later]
let rec repeat x () = Cons (x, repeat x) [@@skolem.later]
let rec priv_range f from limit () = if from < limit then Cons (f from, priv_range f (from + 1) limit) else Nil
let init n f = if n < 0 then raise (Invalid_argument "Seq.init") else priv_range f 0 n
  [@@skolem.later]

let rec priv_take n seq () =
  if n = 0 then Nil else match seq () with Cons (x, rest) -> Cons (x, priv_take (n - 1) rest) | Nil -> Nil

let take n seq = if n < 0 then raise (Invalid_argument "Seq.take") else priv_take n seq
  [@@skolem.later]

let rec take_while keep seq () =
  match seq () with
  | Cons (x, rest) -> if keep x then Cons (x, take_while keep rest) else Nil
  | Nil -> Nil
  [@@skolem.later]
