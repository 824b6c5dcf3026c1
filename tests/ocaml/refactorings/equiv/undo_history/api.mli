type t
val create : string -> t
val current : t -> string
val edit : t -> string -> unit
val undo : t -> bool
val redo : t -> bool
val can_undo : t -> bool
