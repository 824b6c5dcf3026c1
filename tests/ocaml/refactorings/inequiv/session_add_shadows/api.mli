val login : user:string -> token:int -> unit
val logout : user:string -> unit
val check : user:string -> token:int -> bool
val logins : unit -> int
