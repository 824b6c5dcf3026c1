type request = { path : string; user : int option }
type handler = request -> int
val require_user : handler -> handler
val recover : log:(string -> unit) -> handler -> handler
val route : (string * handler) list -> handler
