type version = { major : int; minor : int; tag : string option }
val newer : version -> version -> bool
val compatible : version -> version -> bool
val to_string : version -> string
