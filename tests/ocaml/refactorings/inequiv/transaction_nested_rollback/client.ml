let () =
  ignore (M.atomically (fun () -> M.set 1; ignore (M.atomically ignore); failwith "abort"));
  print_int (M.get ())
