let sessions : (string, int) Hashtbl.t = Hashtbl.create 32
let total = ref 0

let logout ~user = Hashtbl.remove sessions user

let login ~user ~token =
  if String.length user = 0 then invalid_arg "login";
  incr total;
  Hashtbl.add sessions user token

let check ~user ~token = Hashtbl.find_opt sessions user = Some token
let logins () = !total
