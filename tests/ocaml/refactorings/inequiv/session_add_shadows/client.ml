let () =
  M.login ~user:"a" ~token:1;
  M.login ~user:"a" ~token:2;
  M.logout ~user:"a";
  print_string (string_of_bool (M.check ~user:"a" ~token:1))
