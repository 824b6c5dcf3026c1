type t
type right = Read | Write | Execute
val none : t
val grant : right -> t -> t
val revoke : right -> t -> t
val allows : t -> right -> bool
val union : t -> t -> t
val to_string : t -> string
