(* For each file named on standard input, writes it again into the folder that is the argument, under
   its number, with brackets around every phrase as the compiler parses it. A file that the compiler
   rejects is not written. *)
open Parsetree

let mark = Ast_helper.Attr.mk (Location.mknoloc "p") (PStr [])
let default = Ast_mapper.default_mapper

(* The printer puts brackets around whatever has an attribute. *)
let rec expr self e =
  let marked e = { e with pexp_attributes = mark :: e.pexp_attributes } in
  match e.pexp_desc with
  | Pexp_ident _ | Pexp_unreachable -> e
  | Pexp_construct (({ txt = Lident "::"; _ } as cons), Some ({ pexp_desc = Pexp_tuple [ x; rest ]; _ } as pair)) ->
      let tail = expr self rest in
      let tail = if cons.loc.loc_ghost then { tail with pexp_attributes = [] } else tail in
      let pair = { pair with pexp_desc = Pexp_tuple [ expr self x; tail ] } in
      marked { e with pexp_desc = Pexp_construct (cons, Some pair) }
  | _ -> marked (default.expr self e)

let pat self p =
  let p = default.pat self p in
  match p.ppat_desc with
  | Ppat_var _ | Ppat_any | Ppat_constraint _ -> p
  | Ppat_construct (({ txt = Lident "::"; _ } as cons), Some (types, pair)) ->
      let pair = { pair with ppat_attributes = [] } in
      { p with ppat_desc = Ppat_construct (cons, Some (types, pair)); ppat_attributes = [ mark ] }
  | _ -> { p with ppat_attributes = [ mark ] }

let typ self t =
  let t = default.typ self t in
  match t.ptyp_desc with
  | Ptyp_arrow _ | Ptyp_tuple _ | Ptyp_alias _ | Ptyp_constr (_, _ :: _) -> { t with ptyp_attributes = [ mark ] }
  | _ -> t

(* The printer knows [let f : type a. ...] only by its unmarked form. *)
let value_binding self binding =
  match binding.pvb_pat.ppat_desc with
  | Ppat_constraint (_, { ptyp_desc = Ptyp_poly (_ :: _, _); _ }) -> binding
  | Ppat_constraint (name, { ptyp_desc = Ptyp_poly ([], t); _ }) ->
      let plain = { binding.pvb_pat with ppat_desc = Ppat_constraint (name, t); ppat_attributes = [ mark ] } in
      default.value_binding self { binding with pvb_pat = plain }
  | _ -> default.value_binding self binding

let mapper = { default with expr; pat; typ; value_binding; attribute = (fun _ attribute -> attribute) }

let bracketed path =
  let channel = open_in_bin path in
  Fun.protect ~finally:(fun () -> close_in channel) @@ fun () ->
  let text = Lexing.from_channel channel in
  if Filename.check_suffix path ".mli" then
    Format.asprintf "%a@." Pprintast.signature (mapper.signature mapper (Parse.interface text))
  else Format.asprintf "%a@." Pprintast.structure (mapper.structure mapper (Parse.implementation text))

let rec each number =
  match read_line () with
  | exception End_of_file -> ()
  | path ->
      (match bracketed path with
      | exception (Syntaxerr.Error _ | Syntaxerr.Escape_error | Lexer.Error _) -> ()
      | text ->
          let channel = open_out_bin (Filename.concat Sys.argv.(1) (string_of_int number)) in
          output_string channel text;
          close_out channel);
      each (number + 1)

let () =
  Lexer.handle_docstrings := false;
  ignore (Warnings.parse_options false "-a");
  Warnings.parse_alert_option "-all";
  each 0
