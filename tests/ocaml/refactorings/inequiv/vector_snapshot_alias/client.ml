let () =
  let v = M.create () in
  M.push v 1;
  M.push v 2;
  let snapshot = M.to_array v in
  M.set v 0 9;
  print_int snapshot.(0)
