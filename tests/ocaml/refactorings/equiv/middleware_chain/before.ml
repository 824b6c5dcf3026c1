type request = { path : string; user : int option }
type handler = request -> int

let require_user next request =
  match request.user with
  | None -> 401
  | Some id -> if id <= 0 then 403 else next request

let recover ~log next request =
  try next request with
  | Not_found -> 404
  | Failure message -> log message; 500
  | Invalid_argument message -> log message; 500

let rec route table request =
  match table with
  | [] -> 404
  | (path, handler) :: rest -> if path = request.path then handler request else route rest request
