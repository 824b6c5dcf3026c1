(* Coefficients, lowest degree first. *)
let eval p x = List.fold_right (fun c higher -> (higher * x) + c) p 0

let rec add p q =
  match p, q with
  | [], rest | rest, [] -> rest
  | a :: p, b :: q -> (a + b) :: add p q

let scale k = List.map (( * ) k)

let derive = function
  | [] -> []
  | _ :: rest -> List.mapi (fun i c -> (i + 1) * c) rest
