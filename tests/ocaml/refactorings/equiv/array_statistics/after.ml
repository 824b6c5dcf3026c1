let sum = Array.fold_left ( + ) 0

let extremes = function
  | [||] -> None
  | a -> Some (Array.fold_left (fun (low, high) x -> (Int.min low x, Int.max high x)) (a.(0), a.(0)) a)

let clamp ~low ~high (x : int) = if x < low then low else min x high
let clamp_all a ~low ~high = Array.iteri (fun i x -> a.(i) <- clamp ~low ~high x) a

let dot a b =
  if Array.length a <> Array.length b then invalid_arg "dot";
  let total = ref 0 in
  Array.iter2 (fun x y -> total := !total + (x * y)) a b;
  !total
