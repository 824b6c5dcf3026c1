let () =
  let b = M.create ~base:5 ~cap:2 in
  M.reset b;
  print_int (M.next_delay b)
