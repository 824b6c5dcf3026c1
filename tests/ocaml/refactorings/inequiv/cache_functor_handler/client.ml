module C = M.Make (struct let load _ = "text" end)

let () =
  ignore (C.get 0);
  (try ignore (C.length_of 0 (fun _ -> raise Not_found)) with Not_found -> ());
  print_int (C.misses ())
