type t = nativeint

(* Unknown functions that have no effect and always return. *)

external neg : nativeint -> nativeint = "%skolem.pure"
external add : nativeint -> nativeint -> nativeint = "%skolem.pure"
external sub : nativeint -> nativeint -> nativeint = "%skolem.pure"
external mul : nativeint -> nativeint -> nativeint = "%skolem.pure"
external succ : nativeint -> nativeint = "%skolem.pure"
external pred : nativeint -> nativeint = "%skolem.pure"
external abs : nativeint -> nativeint = "%skolem.pure"
external logand : nativeint -> nativeint -> nativeint = "%skolem.pure"
external logor : nativeint -> nativeint -> nativeint = "%skolem.pure"
external logxor : nativeint -> nativeint -> nativeint = "%skolem.pure"
external lognot : nativeint -> nativeint = "%skolem.pure"
external shift_left : nativeint -> int -> nativeint = "%skolem.pure"
external shift_right : nativeint -> int -> nativeint = "%skolem.pure"
external shift_right_logical : nativeint -> int -> nativeint = "%skolem.pure"
external of_int : int -> nativeint = "%skolem.pure"
external to_int : nativeint -> int = "%skolem.pure"
external unsigned_to_int : nativeint -> int option = "%skolem.pure"
external of_float : float -> nativeint = "%skolem.pure"
external to_float : nativeint -> float = "%skolem.pure"
external of_int32 : int32 -> nativeint = "%skolem.pure"
external to_int32 : nativeint -> int32 = "%skolem.pure"
external of_string_opt : string -> nativeint option = "%skolem.pure"
external to_string : nativeint -> string = "%skolem.pure"
external compare : t -> t -> int = "%skolem.pure"
external unsigned_compare : t -> t -> int = "%skolem.pure"
external equal : t -> t -> bool = "%skolem.pure"
external min : t -> t -> t = "%skolem.pure"
external max : t -> t -> t = "%skolem.pure"

(* Unknown. *)

val zero : nativeint
val one : nativeint
val minus_one : nativeint
val div : nativeint -> nativeint -> nativeint
val unsigned_div : nativeint -> nativeint -> nativeint
val rem : nativeint -> nativeint -> nativeint
val unsigned_rem : nativeint -> nativeint -> nativeint
val size : int
val max_int : nativeint
val min_int : nativeint
val of_string : string -> nativeint
val format : string -> nativeint -> string
