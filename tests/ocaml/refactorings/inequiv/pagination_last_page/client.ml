let () =
  match M.page ~total:10 ~per_page:10 1 with
  | Some page -> print_string (string_of_bool page.M.has_next)
  | None -> ()
