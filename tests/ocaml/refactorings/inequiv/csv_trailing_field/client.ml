let () = print_int (List.length (M.fields "a,"))
