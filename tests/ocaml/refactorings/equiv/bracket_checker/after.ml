let delta = function '(' -> 1 | ')' -> -1 | _ -> 0

let balanced text =
  let step (depth, ok) c =
    let depth = depth + delta c in
    (depth, ok && depth >= 0)
  in
  let depth, ok = String.fold_left step (0, true) text in
  ok && depth = 0

let max_depth text =
  let step (depth, deepest) c =
    let depth = depth + delta c in
    (depth, max deepest depth)
  in
  snd (String.fold_left step (0, 0) text)
