let sum a =
  let total = ref 0 in
  for i = 0 to Array.length a - 1 do total := !total + a.(i) done;
  !total

let extremes a =
  if Array.length a = 0 then None
  else begin
    let low = ref a.(0) and high = ref a.(0) in
    Array.iter (fun (x : int) -> if x < !low then low := x; if x > !high then high := x) a;
    Some (!low, !high)
  end

let clamp_all a ~low ~high =
  for i = 0 to Array.length a - 1 do
    if a.(i) < (low : int) then a.(i) <- low else if a.(i) > high then a.(i) <- high
  done

let dot a b =
  if Array.length a <> Array.length b then invalid_arg "dot";
  let total = ref 0 in
  for i = 0 to Array.length a - 1 do total := !total + (a.(i) * b.(i)) done;
  !total
