type 'a t = 'a list = [] | ( :: ) of 'a * 'a list

let rec length = function [] -> 0 | _ :: rest -> 1 + length rest

let rec compare_lengths xs ys =
  match xs with
  | [] -> ( match ys with [] -> 0 | _ :: _ -> -1)
  | _ :: xs -> ( match ys with [] -> 1 | _ :: ys -> compare_lengths xs ys)

let compare_length_with xs n =
  let size = length xs in
  if size < n then -1 else if size = n then 0 else 1

let is_empty = function [] -> true | _ :: _ -> false [@@skolem.later]
let cons x xs = x :: xs
let singleton x = [ x ] [@@skolem.later]
let hd = function x :: _ -> x | [] -> raise (Failure "hd")
let tl = function _ :: rest -> rest | [] -> raise (Failure "tl")

let rec priv_at xs n =
  match xs with [] -> None | x :: rest -> if n = 0 then Some x else priv_at rest (n - 1)

let nth_opt xs n = if n < 0 then raise (Invalid_argument "List.nth") else priv_at xs n
let nth xs n = match nth_opt xs n with Some x -> x | None -> raise (Failure "nth")
let append xs ys = xs @ ys
let rec rev = function [] -> [] | x :: rest -> rev rest @ [ x ]
let rev_append xs ys = rev xs @ ys
let rec concat = function [] -> [] | xs :: rest -> xs @ concat rest
let flatten xss = concat xss

(* The first [n] elements, and the others. Both take any [n]. *)
let rec priv_take n xs =
  match xs with [] -> [] | x :: rest -> if n <= 0 then [] else x :: priv_take (n - 1) rest

let rec priv_drop n xs =
  match xs with [] -> [] | _ :: rest -> if n <= 0 then xs else priv_drop (n - 1) rest

(* Releases of OCaml 5 disagree on a negative [n]. *)
let take n xs = if n < 0 then priv_unmodelled () else priv_take n xs [@@skolem.later]
let drop n xs = if n < 0 then priv_unmodelled () else priv_drop n xs [@@skolem.later]

let rec take_while keep = function
  | [] -> []
  | x :: rest -> if keep x then x :: take_while keep rest else []
  [@@skolem.later]

let rec drop_while skip xs =
  match xs with [] -> [] | x :: rest -> if skip x then drop_while skip rest else xs
  [@@skolem.later]

let rec priv_tabulate f from limit =
  if from >= limit then []
  else
    let y = f from in
    y :: priv_tabulate f (from + 1) limit

let init n f = if n < 0 then raise (Invalid_argument "List.init") else priv_tabulate f 0 n

let rec equal same xs ys =
  match xs with
  | [] -> is_empty ys
  | x :: xs -> ( match ys with [] -> false | y :: ys -> same x y && equal same xs ys)

(* Traversals. All but [fold_right] and [fold_right2] call back from the head on. *)

let rec iter (f : 'a -> unit) = function
  | [] -> ()
  | x :: rest ->
      f x;
      iter f rest

let rec priv_iter_from (f : int -> 'a -> unit) index = function
  | [] -> ()
  | x :: rest ->
      f index x;
      priv_iter_from f (index + 1) rest

let iteri f xs = priv_iter_from f 0 xs

let rec map f = function
  | [] -> []
  | x :: rest ->
      let y = f x in
      y :: map f rest

let rec priv_map_from f index = function
  | [] -> []
  | x :: rest ->
      let y = f index x in
      y :: priv_map_from f (index + 1) rest

let mapi f xs = priv_map_from f 0 xs
let rev_map f xs = rev (map f xs)

let rec filter_map f = function
  | [] -> []
  | x :: rest -> ( match f x with Some y -> y :: filter_map f rest | None -> filter_map f rest)

let rec concat_map f = function
  | [] -> []
  | x :: rest ->
      let ys = f x in
      ys @ concat_map f rest

let rec fold_left_map f state = function
  | [] -> (state, [])
  | x :: rest ->
      let next, y = f state x in
      let last, ys = fold_left_map f next rest in
      (last, y :: ys)

let rec fold_left f state = function [] -> state | x :: rest -> fold_left f (f state x) rest
let rec fold_right f xs last = match xs with [] -> last | x :: rest -> f x (fold_right f rest last)

(* Two lists. A difference in length is noticed only when one of them ends. *)

let rec iter2 (f : 'a -> 'b -> unit) xs ys =
  match (xs, ys) with
  | x :: xs, y :: ys ->
      f x y;
      iter2 f xs ys
  | [], [] -> ()
  | _ -> raise (Invalid_argument "List.iter2")

let rec map2 f xs ys =
  match (xs, ys) with
  | x :: xs, y :: ys ->
      let z = f x y in
      z :: map2 f xs ys
  | [], [] -> []
  | _ -> raise (Invalid_argument "List.map2")

let rec priv_map2_onto f mapped xs ys =
  match (xs, ys) with
  | x :: xs, y :: ys -> priv_map2_onto f (f x y :: mapped) xs ys
  | [], [] -> mapped
  | _ -> raise (Invalid_argument "List.rev_map2")

let rev_map2 f xs ys = priv_map2_onto f [] xs ys

let rec fold_left2 f state xs ys =
  match (xs, ys) with
  | x :: xs, y :: ys -> fold_left2 f (f state x y) xs ys
  | [], [] -> state
  | _ -> raise (Invalid_argument "List.fold_left2")

let rec fold_right2 f xs ys last =
  match (xs, ys) with
  | x :: xs, y :: ys -> f x y (fold_right2 f xs ys last)
  | [], [] -> last
  | _ -> raise (Invalid_argument "List.fold_right2")

let rec for_all2 test xs ys =
  match (xs, ys) with
  | x :: xs, y :: ys -> if test x y then for_all2 test xs ys else false
  | [], [] -> true
  | _ -> raise (Invalid_argument "List.for_all2")

let rec exists2 test xs ys =
  match (xs, ys) with
  | x :: xs, y :: ys -> if test x y then true else exists2 test xs ys
  | [], [] -> false
  | _ -> raise (Invalid_argument "List.exists2")

let rec combine xs ys =
  match (xs, ys) with
  | x :: xs, y :: ys -> (x, y) :: combine xs ys
  | [], [] -> []
  | _ -> raise (Invalid_argument "List.combine")

let rec split = function
  | [] -> ([], [])
  | (x, y) :: rest ->
      let xs, ys = split rest in
      (x :: xs, y :: ys)

(* Searching. *)

let rec for_all test = function [] -> true | x :: rest -> if test x then for_all test rest else false
let rec exists test = function [] -> false | x :: rest -> if test x then true else exists test rest
let rec mem wanted = function [] -> false | x :: rest -> if priv_same x wanted then true else mem wanted rest
let rec memq wanted = function [] -> false | x :: rest -> if x == wanted then true else memq wanted rest
let rec find_opt test = function [] -> None | x :: rest -> if test x then Some x else find_opt test rest
let rec find test = function [] -> raise Not_found | x :: rest -> if test x then x else find test rest

let rec find_map f = function
  | [] -> None
  | x :: rest -> ( match f x with Some y -> Some y | None -> find_map f rest)

let rec priv_find_from f index = function
  | [] -> None
  | x :: rest -> (
      match f index x with Some y -> Some y | None -> priv_find_from f (index + 1) rest)

let find_mapi f xs = priv_find_from f 0 xs [@@skolem.later]
let find_index test xs = priv_find_from (fun index x -> if test x then Some index else None) 0 xs
  [@@skolem.later]

let rec filter keep = function
  | [] -> []
  | x :: rest -> if keep x then x :: filter keep rest else filter keep rest

let find_all keep xs = filter keep xs

let rec priv_filter_from keep index = function
  | [] -> []
  | x :: rest ->
      if keep index x then x :: priv_filter_from keep (index + 1) rest
      else priv_filter_from keep (index + 1) rest

let filteri keep xs = priv_filter_from keep 0 xs

let rec partition test = function
  | [] -> ([], [])
  | x :: rest ->
      let passes = test x in
      let yes, no = partition test rest in
      if passes then (x :: yes, no) else (yes, x :: no)

let rec partition_map f = function
  | [] -> ([], [])
  | x :: rest -> (
      let side = f x in
      let lefts, rights = partition_map f rest in
      match side with
      | Either.Left y -> (y :: lefts, rights)
      | Either.Right z -> (lefts, z :: rights))

(* Association lists. *)

let rec assoc_opt key = function
  | [] -> None
  | (k, value) :: rest -> if priv_same k key then Some value else assoc_opt key rest

let assoc key pairs = match assoc_opt key pairs with Some value -> value | None -> raise Not_found

let rec mem_assoc key = function
  | [] -> false
  | (k, _) :: rest -> if priv_same k key then true else mem_assoc key rest

let rec remove_assoc key = function
  | [] -> []
  | (k, value) :: rest -> if priv_same k key then rest else (k, value) :: remove_assoc key rest

let rec assq_opt key = function
  | [] -> None
  | (k, value) :: rest -> if k == key then Some value else assq_opt key rest

let assq key pairs = match assq_opt key pairs with Some value -> value | None -> raise Not_found
let mem_assq key pairs = match assq_opt key pairs with Some _ -> true | None -> false

let rec remove_assq key = function
  | [] -> []
  | (k, value) :: rest -> if k == key then rest else (k, value) :: remove_assq key rest

(* Sorting. A client sees each comparison, so the sort is a merge sort of this very shape: runs of
   two and three are sorted directly, and the two halves of a longer run are sorted the opposite
   way, merged, and turned round. *)

let rec priv_merge first xs ys =
  match (xs, ys) with
  | [], _ -> ys
  | _, [] -> xs
  | x :: xs', y :: ys' ->
      if first x y then x :: priv_merge first xs' ys else y :: priv_merge first xs ys'

let merge order xs ys = priv_merge (fun x y -> order x y <= 0) xs ys
let priv_first order rising x y = if order x y <= 0 then rising else not rising

let rec priv_sort order rising xs =
  match xs with
  | [] | [ _ ] -> xs
  | [ a; b ] -> if priv_first order rising a b then xs else [ b; a ]
  | [ a; b; c ] ->
      if priv_first order rising a b then
        if priv_first order rising b c then xs
        else if priv_first order rising a c then [ a; c; b ]
        else [ c; a; b ]
      else if priv_first order rising a c then [ b; a; c ]
      else if priv_first order rising b c then [ b; c; a ]
      else [ c; b; a ]
  | _ ->
      let half = length xs / 2 in
      let front = priv_sort order (not rising) (priv_take half xs) in
      let back = priv_sort order (not rising) (priv_drop half xs) in
      rev (priv_merge (fun x y -> priv_first order (not rising) x y) front back)

let sort order xs = priv_sort order true xs
let stable_sort order xs = priv_sort order true xs
let fast_sort order xs = priv_sort order true xs

type priv_rank = Priv_before | Priv_tie | Priv_after

let priv_rank order rising x y =
  let sign = order x y in
  if sign = 0 then Priv_tie else if sign < 0 = rising then Priv_before else Priv_after

let rec priv_merge_distinct order rising xs ys =
  match (xs, ys) with
  | [], _ -> ys
  | _, [] -> xs
  | x :: xs', y :: ys' -> (
      match priv_rank order rising x y with
      | Priv_before -> x :: priv_merge_distinct order rising xs' ys
      | Priv_tie -> x :: priv_merge_distinct order rising xs' ys'
      | Priv_after -> y :: priv_merge_distinct order rising xs ys')

let priv_two_distinct order rising a b =
  match priv_rank order rising a b with
  | Priv_before -> [ a; b ]
  | Priv_tie -> [ a ]
  | Priv_after -> [ b; a ]

(* Places [c] among [low] and [high], looking at [high] first. *)
let priv_third order rising low high c =
  match priv_rank order rising high c with
  | Priv_before -> [ low; high; c ]
  | Priv_tie -> [ low; high ]
  | Priv_after -> priv_two_distinct order rising low c @ [ high ]

let rec priv_sort_distinct order rising xs =
  match xs with
  | [] | [ _ ] -> xs
  | [ a; b ] -> priv_two_distinct order rising a b
  | [ a; b; c ] -> (
      match priv_rank order rising a b with
      | Priv_before -> priv_third order rising a b c
      | Priv_tie -> priv_two_distinct order rising b c
      | Priv_after -> priv_third order rising b a c)
  | _ ->
      let half = length xs / 2 in
      let front = priv_sort_distinct order (not rising) (priv_take half xs) in
      let back = priv_sort_distinct order (not rising) (priv_drop half xs) in
      rev (priv_merge_distinct order (not rising) front back)

let sort_uniq order xs = priv_sort_distinct order true xs

let rec to_seq xs () = match xs with [] -> Seq.Nil | x :: rest -> Seq.Cons (x, to_seq rest)
let rec of_seq seq = match seq () with Seq.Nil -> [] | Seq.Cons (x, rest) -> x :: of_seq rest

let rec compare order xs ys =
  match xs with
  | [] -> if is_empty ys then 0 else -1
  | x :: xs -> (
      match ys with
      | [] -> 1
      | y :: ys ->
          let sign = order x y in
          if sign = 0 then compare order xs ys else sign)
