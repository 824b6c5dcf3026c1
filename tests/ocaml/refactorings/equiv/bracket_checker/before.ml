let balanced text =
  let depth = ref 0 and ok = ref true in
  String.iter
    (fun c ->
      if c = '(' then incr depth
      else if c = ')' then begin
        decr depth;
        if !depth < 0 then ok := false
      end)
    text;
  !ok && !depth = 0

let max_depth text =
  let depth = ref 0 and deepest = ref 0 in
  String.iter
    (function
      | '(' -> incr depth; if !depth > !deepest then deepest := !depth
      | ')' -> decr depth
      | _ -> ())
    text;
  !deepest
