type config = { host : string; port : int; retries : int; secure : bool }
val make : ?host:string -> ?port:int -> ?retries:int -> ?secure:bool -> unit -> config
val url : config -> string
val from_env : (string -> string option) -> config
