type request = { path : string; user : int option }
type handler = request -> int

let unauthorised = 401
let forbidden = 403
let not_found = 404
let server_error = 500

let require_user next = function
  | { user = Some id; _ } as request when id > 0 -> next request
  | { user = Some _; _ } -> forbidden
  | { user = None; _ } -> unauthorised

let recover ~log next request =
  match next request with
  | status -> status
  | exception (Failure message | Invalid_argument message) -> log message; server_error
  | exception Not_found -> not_found

let route table request =
  List.assoc_opt request.path table
  |> Option.fold ~none:not_found ~some:(fun handler -> handler request)
