let () =
  let s = M.create () in
  M.schedule s ~at:0 (fun () -> print_string "first");
  M.schedule s ~at:0 (fun () -> print_string "second");
  ignore (M.run_next s)
