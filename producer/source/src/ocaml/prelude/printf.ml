(* Takes the arguments that a literal format asks for, and passes on the whole text. *)
external priv_format : (int -> string) -> (string -> 'r) -> ('a, 'b, 'c, 'r) format4 -> 'a = "%skolem.format"

let printf (format : ('a, out_channel, unit) format) = priv_format string_of_int print_string format
let eprintf (format : ('a, out_channel, unit) format) = priv_format string_of_int prerr_string format
let ksprintf next (format : ('a, unit, string, 'r) format4) = priv_format string_of_int next format
let kprintf next format = ksprintf next format
let sprintf format = ksprintf (fun s -> s) format

let bprintf buffer (format : ('a, Buffer.t, unit) format) =
  priv_format string_of_int (Buffer.add_string buffer) format

(* Unknown. *)

val fprintf : out_channel -> ('a, out_channel, unit) format -> 'a
val ifprintf : 'b -> ('a, 'b, 'c, unit) format4 -> 'a
val ibprintf : Buffer.t -> ('a, Buffer.t, unit) format -> 'a
val kfprintf : (out_channel -> 'd) -> out_channel -> ('a, out_channel, unit, 'd) format4 -> 'a
val ikfprintf : ('b -> 'd) -> 'b -> ('a, 'b, 'c, 'd) format4 -> 'a
val kbprintf : (Buffer.t -> 'd) -> Buffer.t -> ('a, Buffer.t, unit, 'd) format4 -> 'a
val ikbprintf : (Buffer.t -> 'd) -> Buffer.t -> ('a, Buffer.t, unit, 'd) format4 -> 'a
