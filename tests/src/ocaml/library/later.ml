(* What the prelude has beyond 4.13, in terms of 4.13's own library. Only ocamlc reads this. *)

module List = struct
  include List

  let is_empty xs = length xs = 0
  let singleton x = cons x []
  let take n xs = filteri (fun index _ -> index < n) xs
  let drop n xs = filteri (fun index _ -> index >= n) xs

  let find_mapi f xs = find_map (fun (index, x) -> f index x) (mapi (fun index x -> (index, x)) xs)
  let find_index test xs = find_mapi (fun index x -> if test x then Some index else None) xs
  let prefix test xs = Option.value (find_index (Fun.negate test) xs) ~default:(length xs)
  let take_while test xs = take (prefix test xs) xs
  let drop_while test xs = drop (prefix test xs) xs
end

module Array = struct
  include Array

  let mapi_inplace f array = iteri (fun index x -> set array index (f index x)) array
  let map_inplace f array = mapi_inplace (fun _ -> f) array

  let find_mapi f array =
    let index = ref (-1) in
    find_map (fun x -> incr index; f !index x) array

  let find_index test array = find_mapi (fun index x -> if test x then Some index else None) array
end

module Seq = struct
  include Seq

  let singleton = return
  let uncons seq = match seq () with Nil -> None | Cons (x, rest) -> Some (x, rest)
  let is_empty seq = Option.is_none (uncons seq)
  let length seq = List.length (List.of_seq seq)
  let find_map f seq = Option.map fst (uncons (filter_map f seq))
  let find test seq = Option.map fst (uncons (filter test seq))
  let exists test seq = Option.is_some (find test seq)
  let for_all test seq = not (exists (Fun.negate test) seq)
  let ints from = unfold (fun n -> Some (n, n + 1)) from
  let repeat x = map (Fun.const x) (ints 0)

  let take n seq =
    if n < 0 then invalid_arg "Seq.take";
    let step (n, seq) = if n = 0 then None else Option.map (fun (x, rest) -> (x, (n - 1, rest))) (uncons seq) in
    unfold step (n, seq)

  let init n f = if n < 0 then invalid_arg "Seq.init" else map f (take n (ints 0))

  let take_while test seq =
    unfold (fun seq -> match uncons seq with Some (x, _) as next when test x -> next | _ -> None) seq
end

module Fun = struct
  include Fun

  let compose f g x = x |> g |> f
end

module Stack = struct
  include Stack

  let drop stack = ignore (pop stack)
end

module Queue = struct
  include Queue

  let drop queue = ignore (pop queue)
end

module Map = struct
  module Make (Key : Map.OrderedType) = struct
    include Map.Make (Key)

    let to_list = bindings
    let of_list pairs = of_seq (List.to_seq pairs)
    let add_to_list key x map = update key (fun xs -> Some (x :: Option.value xs ~default:[])) map
  end
end

module Set = struct
  module Make (Element : Set.OrderedType) = struct
    include Set.Make (Element)

    let to_list = elements
  end
end
