type 'a tree = Leaf | Node of 'a tree * 'a * 'a tree

let rec height = function
  | Leaf -> 0
  | Node (l, _, r) -> 1 + max (height l) (height r)

let rec map f = function
  | Leaf -> Leaf
  | Node (l, x, r) -> Node (map f l, f x, map f r)

let number tree =
  let next = ref (-1) in
  map (fun x -> incr next; (!next, x)) tree
