let () =
  match M.number (M.Node (M.Node (M.Leaf, (), M.Leaf), (), M.Leaf)) with
  | M.Node (_, (n, ()), _) -> print_int n
  | M.Leaf -> ()
