let rec runs_from current count = function
  | x :: rest when x = current -> runs_from current (count + 1) rest
  | x :: rest -> (current, count) :: runs_from x 1 rest
  | [] -> [ (current, count) ]

let encode = function
  | [] -> []
  | x :: rest -> runs_from x 1 rest

let rec replicate n x = if n > 0 then x :: replicate (n - 1) x else []
let decode runs = List.concat_map (fun (x, n) -> replicate n x) runs
