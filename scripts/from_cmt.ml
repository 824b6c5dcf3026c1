(* Prints the source of a .cmt file, as far as its typed tree has it. Debian ships ExtLib and Batteries
   with these and without .ml files. What the type checker expands is folded back. *)
open Parsetree

let default = Ast_mapper.default_mapper
let is_internal name = String.length name > 0 && name.[0] = '*'

let expr self e =
  match e.pexp_desc with
  | Pexp_construct
      ({ txt = Ldot (Lident "CamlinternalFormatBasics", "Format"); _ }, Some { pexp_desc = Pexp_tuple [ _; text ]; _ })
    ->
      text
  | Pexp_fun
      ( (Optional _ as label),
        None,
        { ppat_desc = Ppat_var { txt = "*opt*"; _ }; _ },
        { pexp_desc = Pexp_let (_, [ { pvb_pat; pvb_expr = { pexp_desc = Pexp_match (_, [ _; absent ]); _ }; _ } ], body); _ } )
    ->
      default.expr self { e with pexp_desc = Pexp_fun (label, Some absent.pc_rhs, pvb_pat, body) }
  | Pexp_construct (({ txt = Ldot (Lident owner, name); _ } as path), argument) when is_internal owner ->
      default.expr self { e with pexp_desc = Pexp_construct ({ path with txt = Lident name }, argument) }
  | Pexp_while _ | Pexp_for _ ->
      (* Without an attribute, the printer forgets the brackets of a loop that is an argument. *)
      { (default.expr self e) with pexp_attributes = [ Ast_helper.Attr.mk (Location.mknoloc "loop") (PStr []) ] }
  | _ -> default.expr self e

let mapper = { default with expr; attributes = (fun _ _ -> []) }

let () =
  for index = 2 to Array.length Sys.argv - 1 do
    let path = Sys.argv.(index) in
    match (Cmt_format.read_cmt path).cmt_annots with
    | Implementation typed ->
        let name = Filename.remove_extension (Filename.basename path) ^ ".ml" in
        let channel = open_out (Filename.concat Sys.argv.(1) name) in
        let source = mapper.structure mapper (Untypeast.untype_structure typed) in
        output_string channel (Format.asprintf "%a@." Pprintast.structure source);
        close_out channel
    | _ -> ()
  done
