let samples = ref []
let record x = samples := x :: !samples
let mean () =
  match !samples with
  | [] -> 0
  | xs -> List.fold_left ( + ) 0 xs / List.length xs
