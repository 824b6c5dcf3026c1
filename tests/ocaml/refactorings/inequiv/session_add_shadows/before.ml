let sessions : (string * int) list ref = ref []
let total = ref 0

let logout ~user = sessions := List.filter (fun (name, _) -> name <> user) !sessions

let login ~user ~token =
  if user = "" then invalid_arg "login";
  incr total;
  sessions := (user, token) :: !sessions

let check ~user ~token =
  match List.assoc_opt user !sessions with
  | Some current -> current = token
  | None -> false

let logins () = !total
