let () = print_int (M.get (fun _ -> Some 1) "k" ~fallback:(fun () -> print_string "asked "; 0))
