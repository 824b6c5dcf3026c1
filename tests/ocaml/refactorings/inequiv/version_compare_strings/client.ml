let () =
  let release = { M.major = 1; minor = 0; tag = None } in
  print_string (string_of_bool (M.newer release { release with M.tag = Some "rc" }))
