module type ORDERED = sig
  type t
  val compare : t -> t -> int
end

module Make (Key : ORDERED) = struct
  type 'a t = Leaf | Node of 'a t * Key.t * 'a * 'a t

  let empty = Leaf

  let rec add key value = function
    | Leaf -> Node (Leaf, key, value, Leaf)
    | Node (l, k, v, r) ->
      let c = Key.compare key k in
      if c = 0 then Node (l, key, value, r)
      else if c < 0 then Node (add key value l, k, v, r)
      else Node (l, k, v, add key value r)

  let rec find key = function
    | Leaf -> raise Not_found
    | Node (l, k, v, r) ->
      let c = Key.compare key k in
      if c = 0 then v else if c < 0 then find key l else find key r

  let rec mem key = function
    | Leaf -> false
    | Node (l, k, _, r) ->
      let c = Key.compare key k in
      c = 0 || mem key (if c < 0 then l else r)

  let rec size = function Leaf -> 0 | Node (l, _, _, r) -> size l + 1 + size r
end
