type t = bool array array

let get (grid : t) r c = grid.(r).(c)
let toggle (grid : t) r c = grid.(r).(c) <- not grid.(r).(c)

let create ~rows ~cols =
  if rows < 0 || cols < 0 || rows > 100 || cols > 100 then invalid_arg "Grid.create";
  let grid = Array.make rows [||] in
  for r = 0 to rows - 1 do grid.(r) <- Array.make cols false done;
  grid

let alive grid =
  let n = ref 0 in
  Array.iter (fun row -> Array.iter (fun cell -> if cell then incr n) row) grid;
  !n
