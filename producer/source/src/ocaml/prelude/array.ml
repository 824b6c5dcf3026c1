type 'a t = 'a array

external length : 'a array -> int = "%array_length"
external get : 'a array -> int -> 'a = "%array_safe_get"
external set : 'a array -> int -> 'a -> unit = "%array_safe_set"
external of_list : 'a list -> 'a array = "%skolem.array_of_list"
external to_list : 'a array -> 'a list = "%skolem.array_to_list"
external unsafe_get : 'a array -> int -> 'a = "%array_unsafe_get"
external unsafe_set : 'a array -> int -> 'a -> unit = "%array_unsafe_set"
external priv_store : 'a array -> 'a list -> unit = "%skolem.array_store"

let make n x = if n < 0 then raise (Invalid_argument "Array.make") else of_list (priv_copies n x)
let create n x = make n x
let priv_tabulate n f = of_list (List.priv_tabulate f 0 n)
let init n f = if n < 0 then raise (Invalid_argument "Array.init") else priv_tabulate n f

let make_matrix rows columns x =
  if rows < 0 then raise (Invalid_argument "Array.make")
  else priv_tabulate rows (fun _ -> make columns x)

let create_matrix rows columns x = make_matrix rows columns x
let copy array = of_list (to_list array)
let append front back = of_list (to_list front @ to_list back)
let concat arrays = of_list (List.concat_map to_list arrays)
let priv_outside array start count = start < 0 || count < 0 || start > length array - count

let sub array start count =
  if priv_outside array start count then raise (Invalid_argument "Array.sub")
  else of_list (List.priv_take count (List.priv_drop start (to_list array)))

let priv_overwrite array at count xs =
  let old = to_list array in
  priv_store array (List.priv_take at old @ xs @ List.priv_drop (at + count) old)

let fill array start count x =
  if priv_outside array start count then raise (Invalid_argument "Array.fill")
  else priv_overwrite array start count (priv_copies count x)

let blit source start target at count =
  if priv_outside source start count || priv_outside target at count then
    raise (Invalid_argument "Array.blit")
  else priv_overwrite target at count (List.priv_take count (List.priv_drop start (to_list source)))

(* A callback may write to the array, so each element is read when its turn comes. *)

let iter (f : 'a -> unit) array =
  for index = 0 to length array - 1 do
    f (get array index)
  done

let iteri (f : int -> 'a -> unit) array =
  for index = 0 to length array - 1 do
    f index (get array index)
  done

let map f array = priv_tabulate (length array) (fun index -> f (get array index))
let mapi f array = priv_tabulate (length array) (fun index -> f index (get array index))
let mapi_inplace f array = iteri (fun index x -> set array index (f index x)) array
  [@@skolem.later]
let map_inplace f array = iteri (fun index x -> set array index (f x)) array [@@skolem.later]

let fold_left f state array =
  let size = length array in
  let rec from index state =
    if index < size then from (index + 1) (f state (get array index)) else state
  in
  from 0 state

let fold_right f array last =
  let rec below index state =
    if index > 0 then below (index - 1) (f (get array (index - 1)) state) else state
  in
  below (length array) last

let fold_left_map f state array =
  let indices = List.priv_tabulate (fun index -> index) 0 (length array) in
  let last, ys = List.fold_left_map (fun state index -> f state (get array index)) state indices in
  (last, of_list ys)

let priv_same_length name a b = if length a <> length b then raise (Invalid_argument name)

let iter2 f a b =
  priv_same_length "Array.iter2: arrays must have the same length" a b;
  iteri (fun index x -> f x (get b index)) a

let map2 f a b =
  priv_same_length "Array.map2: arrays must have the same length" a b;
  mapi (fun index x -> f x (get b index)) a

let rec priv_any test index limit = index < limit && (test index || priv_any test (index + 1) limit)
let rec priv_all test index limit = index >= limit || (test index && priv_all test (index + 1) limit)
let exists test array = priv_any (fun index -> test (get array index)) 0 (length array)
let for_all test array = priv_all (fun index -> test (get array index)) 0 (length array)

let exists2 test a b =
  priv_same_length "Array.exists2" a b;
  priv_any (fun index -> test (get a index) (get b index)) 0 (length a)

let for_all2 test a b =
  priv_same_length "Array.for_all2" a b;
  priv_all (fun index -> test (get a index) (get b index)) 0 (length a)

let mem wanted array = List.mem wanted (to_list array)
let memq wanted array = List.memq wanted (to_list array)

let find_mapi f array =
  let size = length array in
  let rec from index =
    if index >= size then None
    else match f index (get array index) with Some y -> Some y | None -> from (index + 1)
  in
  from 0
  [@@skolem.later]

let find_map f array = find_mapi (fun _ x -> f x) array
let find_opt test array = find_mapi (fun _ x -> if test x then Some x else None) array
let find_index test array = find_mapi (fun index x -> if test x then Some index else None) array
  [@@skolem.later]

let split pairs =
  let xs, ys = List.split (to_list pairs) in
  (of_list xs, of_list ys)

let combine a b =
  priv_same_length "Array.combine" a b;
  of_list (List.combine (to_list a) (to_list b))

let to_seq array = Seq.priv_range (fun index -> get array index) 0 (length array)
let to_seqi array = Seq.priv_range (fun index -> (index, get array index)) 0 (length array)
let of_seq seq = of_list (List.of_seq seq)

(* Unknown. *)

val create_float : int -> float array
val make_float : int -> float array
val sort : ('a -> 'a -> int) -> 'a array -> unit
val stable_sort : ('a -> 'a -> int) -> 'a array -> unit
val fast_sort : ('a -> 'a -> int) -> 'a array -> unit

module Floatarray = struct
  val create : int -> floatarray
  val length : floatarray -> int
  val get : floatarray -> int -> float
  val set : floatarray -> int -> float -> unit
  val unsafe_get : floatarray -> int -> float
  val unsafe_set : floatarray -> int -> float -> unit
end
