type t = bool array array

let get (grid : t) r c = grid.(r).(c)
let toggle (grid : t) r c = grid.(r).(c) <- not grid.(r).(c)

let valid n = 0 <= n && n <= 100

let create ~rows ~cols =
  if not (valid rows && valid cols) then invalid_arg "Grid.create";
  let blank = Array.make cols false in
  Array.init rows (fun _ -> blank)

let alive grid =
  Array.fold_left (Array.fold_left (fun n cell -> n + Bool.to_int cell)) 0 grid
