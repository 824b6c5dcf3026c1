let () = print_int (M.dollars (M.add (M.of_cents 100) (M.of_cents (-1))))
