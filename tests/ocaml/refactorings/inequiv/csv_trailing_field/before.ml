let fields line = List.map String.trim (String.split_on_char ',' line)
let count line = List.length (fields line)
