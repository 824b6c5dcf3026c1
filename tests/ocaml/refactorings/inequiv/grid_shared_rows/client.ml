let () =
  let grid = M.create ~rows:2 ~cols:1 in
  M.toggle grid 0 0;
  print_int (M.alive grid)
