type 'a tree = Leaf | Node of 'a tree * 'a * 'a tree

let rec height = function
  | Leaf -> 0
  | Node (l, _, r) -> 1 + max (height l) (height r)

let number tree =
  let rec go next = function
    | Leaf -> (next, Leaf)
    | Node (l, x, r) ->
      let here, l = go next l in
      let next, r = go (here + 1) r in
      (next, Node (l, (here, x), r))
  in
  snd (go 0 tree)
