//! Files and the standard streams.

use std::fs::{self, File};
use std::io::{self, SeekFrom};
use std::path::Path;
use std::time::UNIX_EPOCH;

use catbird_compiler::syntax::decode;
use catbird_vm::{
    Context, Declaration, Fault, Items, List, ListBuilder, Meaning, Sequence, Text, Value, Vector,
    native, words,
};

use super::output::Code;
use crate::host::{Host, Permission};
use crate::lines::Lines;
use crate::print::{self, Floats};
use crate::stream::{self, Open, Standard, Stream};

/// Bytes as UTF-8, or else as Latin-1, so that no byte is lost.
pub fn text_of(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes)
        .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect())
}

fn line(offered: &[u8], _: &[u8]) -> (usize, bool) {
    offered
        .iter()
        .position(|&byte| byte == b'\n')
        .map_or((offered.len(), false), |end| (end + 1, true))
}

/// Takes the bytes of one character. A byte that does not continue it is left for the next read.
fn one_character(offered: &[u8], read: &[u8]) -> (usize, bool) {
    let first = *read.first().unwrap_or(&offered[0]);
    if !read.is_empty() && offered[0].leading_ones() != 1 {
        return (0, true);
    }
    (1, read.len() + 1 >= first.leading_ones() as usize)
}

fn failed(action: &str, path: &str, error: &io::Error) -> Fault {
    Fault::invalid(format!("cannot {action} {path:?}: {error}"))
}

fn whole_text(context: &mut Context, name: &str, bytes: Vec<u8>) -> Result<Text, Fault> {
    let decoded = decode(&bytes);
    drop(bytes);
    let text = decoded.map_err(|error| {
        let line = 1 + error.text[..error.diagnostic.span.start]
            .matches('\n')
            .count();
        Fault::invalid(format!(
            "cannot read line {line} of {name}: {}",
            error.diagnostic.message
        ))
    })?;
    context.text(&text)
}

fn open_lines(context: &mut Context, source: &Value) -> Result<Value, Fault> {
    let stream = match source.as_str() {
        Some(path) => {
            Permission::Files.require_for(context, path)?;
            context.state::<Host>().flush()?;
            let file = File::open(path).map_err(|error| failed("read", path, &error))?;
            Stream::of_file(context, file, path, false)?
        }
        None if source.as_object::<Stream>().is_some() && source.is_true() => source.clone(),
        None => return Err(Fault::needs("a path or an open file", [source])),
    };
    Ok(context.heap.object(Lines::new(context, stream)))
}

fn bytes_of(context: &mut Context, members: Sequence) -> Result<Vec<u8>, Fault> {
    let mut bytes = Vec::new();
    for (index, member) in members.enumerate() {
        context.charge(usize::from(index % 4 == 0))?;
        let byte = member.as_integer().and_then(|it| u8::try_from(it).ok());
        bytes.push(byte.ok_or_else(|| {
            Fault::needs(
                format!("an integer from 0 to 255 at index {index}"),
                [&*member],
            )
        })?);
    }
    Ok(bytes)
}

fn list_folder(context: &mut Context, path: &str) -> Result<List, Fault> {
    Permission::Files.require_for(context, path)?;
    let (mut names, mut memory) = (Vec::new(), context.heap.reserve(0)?);
    for entry in fs::read_dir(path).map_err(|error| failed("list", path, &error))? {
        let name = entry
            .map_err(|error| failed("list", path, &error))?
            .file_name();
        context.charge(16)?;
        names.push(context.text(&name.to_string_lossy())?);
        memory.resize(&context.heap, names.capacity() * size_of::<Text>())?;
    }
    names.sort_by(|left, right| left[..].cmp(right));
    Ok(context.heap.list(names.into_iter().map(Value::from)))
}

pub const STREAMS: &[Declaration] = words! { Literal:
    "stdin" "-> F" "The standard input." "stdin file" => "true",
        native!(|context| -> Value { Ok(Stream::standard(context, Standard::Input)) });
    "stdout" "-> F" "The standard output." "stdout \"hello\\n\" fputchars" => "stdout",
        native!(|context| -> Value { Ok(Stream::standard(context, Standard::Output)) });
    "stderr" "-> F" "The standard error output." "stderr \"warning\\n\" fputchars" => "stderr",
        native!(|context| -> Value { Ok(Stream::standard(context, Standard::Error)) });
};

pub const EARLY: &[Declaration] = words! { Early:
    "fopen" "P M -> F" "Opens the file at path P in mode M: \"r\" reads, \"w\" writes, \"a\" appends, and a `+` allows both. If it cannot, F is NULL, which is false."
        "\"missing.txt\" \"r\" fopen" => "NULL",
        native!(|context, path: &str, mode: &str| -> Value {
            Permission::Files.require_for(context, path)?;
            Stream::open(context, path, mode)
        });
    "fclose" "F ->" "Closes F. A file is also closed when its last copy is dropped. A write that fails is an error at the word that meets it, which may be this one, or else at the end of the run."
        "\"a.txt\" \"w\" fopen fclose" => "",
        native!(|context, file: Open| -> () { file.stream.close(context) });
    "feof" "F -> F B" "Whether a read has met the end of F."
        "\"a.txt\" \"w+\" fopen fgets pop feof popd" => "true",
        native!(|_, file: Open| -> (Value, bool) { Ok((file.value.clone(), file.stream.is_at_end.get())) });
    "ferror" "F -> F B" "Whether a read or write of F has failed. Writing to a file that is open only for reading is no error if this is asked next."
        "\"a.txt\" \"w\" fopen fgets pop ferror popd" => "true",
        native!(|_, file: Open| -> (Value, bool) { Ok((file.value.clone(), file.stream.has_failed())) });
    "fflush" "F -> F" "Sends on what has been written to F but is still in its buffer."
        "stdout fflush" => "stdout",
        native!(|context, file: Open| -> Value { file.stream.flush(context).map(|()| file.value.clone()) });
    "fgetch" "F -> F C" "Reads a character. At the end of F, its code is -1."
        "\"hi\" \"a.txt\" write-file \"a.txt\" \"r\" fopen fgetch popd" => "'h",
        native!(|context, file: Open| -> (Value, Value) {
            let character = text_of(file.stream.read(context, one_character)?).chars().next();
            Ok((file.value.clone(), character.map_or(Value::character(-1), Value::from)))
        });
    "fgets" "F -> F S" "Reads a line, with its newline. At the end of F, S is empty."
        "\"one\\ntwo\" \"a.txt\" write-file \"a.txt\" \"r\" fopen fgets popd" => "\"one\\n\"",
        native!(|context, file: Open| -> (Value, Text) {
            let line = text_of(file.stream.read(context, line)?);
            Ok((file.value.clone(), context.heap.text(&line)?))
        });
    "fread" "F N -> F L" "Reads up to N bytes, as a list of integers."
        "\"ABC\" \"a.txt\" write-file \"a.txt\" \"r\" fopen 2 fread popd" => "[65 66]",
        native!(|context, file: Open, count: usize| -> (Value, Value) {
            let enough = |offered: &[u8], read: &[u8]| {
                let missing = count - read.len();
                (offered.len().min(missing), offered.len() >= missing)
            };
            let mut list = ListBuilder::default();
            for byte in if count == 0 { Vec::new() } else { file.stream.read(context, enough)? } {
                context.charge(1)?;
                list.push(&context.heap, i64::from(byte).into());
            }
            Ok((file.value.clone(), list.finish().into()))
        });
    "fwrite" "F L -> F" "Writes the low byte of each integer or character of L."
        "\"a.txt\" \"w\" fopen [72 105] fwrite fclose \"a.txt\" read-file" => "\"Hi\"",
        native!(|context, file: Open, members: Items| -> Value {
            let mut bytes = Vec::new();
            for member in members {
                context.charge(1)?;
                bytes.push(member.as_ordinal().ok_or_else(|| Fault::needs("a list of bytes", [&*member]))? as u8);
            }
            file.stream.write(context, &bytes).map(|()| file.value.clone())
        });
    "fput" "F X -> F" "Writes X to F as `put` would." "stdout [1 2] fput" => "stdout",
        native!(|context, file: Open, value: &Value| -> Value {
            print::in_pieces(context, value, Floats::Rounded, |context, piece| file.stream.write(context, piece.as_bytes()))?;
            Ok(file.value.clone())
        });
    "fputch" "F C -> F" "Writes the character C to F." "stdout '\\n fputch" => "stdout",
        native!(|context, file: Open, code: Code| -> Value {
            file.stream.write(context, code.0.encode_utf8(&mut [0; 4]).as_bytes()).map(|()| file.value.clone())
        });
    "fputchars" "F S -> F" "Writes the characters of the string S to F." "stdout \"hello\" fputchars" => "stdout",
        native!(|context, file: Open, text: &str| -> Value {
            file.stream.write(context, text.as_bytes()).map(|()| file.value.clone())
        });
    "fputstring" "F S -> F" "Another name for `fputchars`." "stdout \"hello\" fputstring" => "stdout",
        Meaning::Joy("fputchars");
    "fseek" "F N W -> F B" "Moves to byte N, counted from the start if W is 0, from here if 1 and from the end if 2. B is false if that worked."
        "\"a.txt\" \"w+\" fopen \"abc\" fputchars 1 0 fseek pop fgets popd" => "\"bc\"",
        native!(|_, file: Open, offset: i64, whence: i64| -> (Value, bool) {
            let position = match whence {
                0 => offset.try_into().ok().map(SeekFrom::Start),
                1 => Some(SeekFrom::Current(offset)),
                2 => Some(SeekFrom::End(offset)),
                _ => None,
            };
            Ok((file.value.clone(), position.map_or(Ok(None), |position| file.stream.seek(position))?.is_none()))
        });
    "ftell" "F -> F N" "The position in F, in bytes, or -1 if it has none."
        "\"a.txt\" \"w\" fopen \"abc\" fputchars ftell popd" => "3",
        native!(|_, file: Open| -> (Value, i64) {
            Ok((file.value.clone(), file.stream.position()?.map_or(-1, |offset| offset as i64)))
        });
    "fremove" "P -> B" "Removes the file or empty folder at path P, and says whether it could."
        "\"\" \"a.txt\" write-file \"a.txt\" fremove" => "true",
        native!(|context, path: &str| -> bool {
            Permission::Files.require_for(context, path)?;
            Ok(fs::remove_file(path).or_else(|_| fs::remove_dir(path)).is_ok())
        });
    "frename" "P Q -> B" "Moves the file at path P to path Q, and says whether it could."
        "\"missing.txt\" \"b.txt\" frename" => "false",
        native!(|context, from: &str, to: &str| -> bool {
            Permission::Files.require_for(context, from)?;
            Permission::Files.require_for(context, to).map(|()| fs::rename(from, to).is_ok())
        });
    "filetime" "P -> N" "When the file at path P was last changed, as `time` counts, or 0 if there is no such file."
        "\"missing.txt\" filetime" => "0",
        native!(|context, path: &str| -> i64 {
            Permission::Files.require_for(context, path)?;
            let modified = fs::metadata(path).and_then(|file| file.modified()).ok();
            Ok(modified.and_then(|time| time.duration_since(UNIX_EPOCH).ok()).map_or(0, |age| age.as_secs() as i64))
        });
};

pub const LATE: &[Declaration] = words! { Late:
    "read-file" "P -> S" "The text of the file at path P, decoded as a source file is, so that its lines end in `\\n`. It is an error if it cannot be read."
        "\"hello\" \"a.txt\" write-file \"a.txt\" read-file" => "\"hello\"",
        native!(|context, path: &str| -> Text {
            Permission::Files.require_for(context, path)?;
            let bytes = stream::read_file(context, Path::new(path))?.map_err(|error| failed("read", path, &error))?;
            whole_text(context, path, bytes)
        });
    "write-file" "S P ->" "Makes S the contents of the file at path P, in UTF-8. It is an error if it cannot be written."
        "\"hello\" \"a.txt\" write-file" => "",
        native!(|context, text: &str, path: &str| -> () {
            Permission::Files.require_for(context, path)?;
            context.charge(text.len() / 16)?;
            fs::write(path, text).map_err(|error| failed("write", path, &error))
        });
    "read-bytes" "P -> V" "The contents of the file at path P, as a vector of integers that takes one byte for each."
        "\"é\" \"bytes.txt\" write-file \"bytes.txt\" read-bytes" => "vector(195 169)",
        native!(|context, path: &str| -> Vector {
            Permission::Files.require_for(context, path)?;
            let bytes = stream::read_file(context, Path::new(path))?.map_err(|error| failed("read", path, &error))?;
            Ok(context.heap.bytes(&bytes)?)
        });
    "write-bytes" "V P ->" "Makes the vector or list V, of integers from 0 to 255, the contents of the file at path P."
        "[72 105] \"bytes.txt\" write-bytes \"bytes.txt\" read-file" => "\"Hi\"",
        native!(|context, members: Sequence, path: &str| -> () {
            Permission::Files.require_for(context, path)?;
            fs::write(path, bytes_of(context, members)?).map_err(|error| failed("write", path, &error))
        });
    "each-line" "F [P] -> .." "Pushes each line of F, a path or an open file, without its ending, and runs P. It decodes as `read-file` does, but holds only one line at a time."
        "\"a\\nbc\\n\" \"lines.txt\" write-file 0 \"lines.txt\" [size +] each-line" => "3",
        Meaning::Combinator("P", "%open-lines [dup %next-line] [swap P dip] %loop pop pop");
    "%open-lines" "F -> R" "Starts to read the lines of a path or a file." "" => "",
        native!(|context, source: &Value| -> Value { open_lines(context, source) });
    "%next-line" "R -> S B" "The next line, and whether there is one." "" => "",
        native!(|context, lines: &Value| -> (Text, bool) {
            match lines.as_object::<Lines>().ok_or_else(|| Fault::needs("lines", [lines]))?.next(context)? {
                Some(line) => Ok((line, true)),
                None => Ok((context.heap.text("")?, false)),
            }
        });
    "list-folder" "P -> L" "The names in the folder at path P, sorted."
        "\"\" \"listed.txt\" write-file \".\" list-folder \"listed.txt\" has" => "true",
        native!(|context, path: &str| -> List { list_folder(context, path) });
    "read-stdin" "-> S" "All that is left of the standard input, decoded as by `read-file`."
        "read-stdin string" => "true",
        native!(|context| -> Text {
            context.state::<Host>().flush()?;
            let mut bytes = Vec::new();
            let outcome = stream::read_from(context, None, &mut bytes, stream::everything)?;
            outcome.map_err(|error| Fault::invalid(format!("cannot read the input: {error}")))?;
            whole_text(context, "the input", bytes)
        });
};
