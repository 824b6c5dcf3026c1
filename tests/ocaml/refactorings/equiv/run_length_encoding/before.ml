let encode items =
  let rec loop current count acc = function
    | [] -> List.rev ((current, count) :: acc)
    | x :: rest ->
      if x = current then loop current (count + 1) acc rest
      else loop x 1 ((current, count) :: acc) rest
  in
  match items with
  | [] -> []
  | x :: rest -> loop x 1 [] rest

let decode runs =
  let rec repeat x n acc = if n <= 0 then acc else repeat x (n - 1) (x :: acc) in
  List.fold_right (fun (x, n) acc -> repeat x n acc) runs []
