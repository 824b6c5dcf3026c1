type t = exn
type raw_backtrace
type raw_backtrace_entry
type backtrace_slot
type location = { filename : string; line_number : int; start_char : int; end_char : int }

module Slot = struct
  type t = backtrace_slot
  val is_raise : t -> bool
  val is_inline : t -> bool
  val location : t -> location option
  val name : t -> string option
  val format : int -> t -> string option
end

type raw_backtrace_slot

(* Unknown. *)

val to_string : exn -> string
val to_string_default : exn -> string
val print : ('a -> 'b) -> 'a -> 'b
val catch : ('a -> 'b) -> 'a -> 'b
val register_printer : (exn -> string option) -> unit
val use_printers : exn -> string option
val default_uncaught_exception_handler : exn -> raw_backtrace -> unit
val set_uncaught_exception_handler : (exn -> raw_backtrace -> unit) -> unit

(* Unsupported. *)

external print_backtrace : out_channel -> unit = "%skolem.unsupported"
external get_backtrace : unit -> string = "%skolem.unsupported"
external record_backtrace : bool -> unit = "%skolem.unsupported"
external backtrace_status : unit -> bool = "%skolem.unsupported"
external raw_backtrace_entries : raw_backtrace -> raw_backtrace_entry array = "%skolem.unsupported"
external get_raw_backtrace : unit -> raw_backtrace = "%skolem.unsupported"
external print_raw_backtrace : out_channel -> raw_backtrace -> unit = "%skolem.unsupported"
external raw_backtrace_to_string : raw_backtrace -> string = "%skolem.unsupported"
external raise_with_backtrace : exn -> raw_backtrace -> 'a = "%skolem.unsupported"
external get_callstack : int -> raw_backtrace = "%skolem.unsupported"
external backtrace_slots : raw_backtrace -> backtrace_slot array option = "%skolem.unsupported"
external backtrace_slots_of_raw_entry : raw_backtrace_entry -> backtrace_slot array option = "%skolem.unsupported"
external raw_backtrace_length : raw_backtrace -> int = "%skolem.unsupported"
external get_raw_backtrace_slot : raw_backtrace -> int -> raw_backtrace_slot = "%skolem.unsupported"
external convert_raw_backtrace_slot : raw_backtrace_slot -> backtrace_slot = "%skolem.unsupported"
external get_raw_backtrace_next_slot : raw_backtrace_slot -> raw_backtrace_slot option = "%skolem.unsupported"
external exn_slot_id : exn -> int = "%skolem.unsupported"
external exn_slot_name : exn -> string = "%skolem.unsupported"
