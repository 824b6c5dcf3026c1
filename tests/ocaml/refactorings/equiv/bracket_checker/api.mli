val balanced : string -> bool
val max_depth : string -> int
