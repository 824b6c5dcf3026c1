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
      match Key.compare key k with
      | 0 -> Node (l, key, value, r)
      | c when c > 0 -> Node (l, k, v, add key value r)
      | _ -> Node (add key value l, k, v, r)

  let rec find_opt key = function
    | Leaf -> None
    | Node (l, k, v, r) ->
      match Key.compare key k with
      | 0 -> Some v
      | c -> find_opt key (if c > 0 then r else l)

  let find key tree = match find_opt key tree with Some v -> v | None -> raise Not_found
  let mem key tree = Option.is_some (find_opt key tree)
  let rec size = function Leaf -> 0 | Node (l, _, _, r) -> 1 + size l + size r
end
