//! Text on its way to a terminal, and paths on their way back into a shell.

use std::path::Path;

/// Whether `c` could steer a terminal or reorder a line.
pub(crate) fn is_steering(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with an escape for each steering character.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if is_steering(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// A path as one word of a command, which a shell turns back into that path and which `egen`
/// does not take for an option. The word has no steering characters.
pub(crate) fn quoted(path: impl AsRef<Path>) -> String {
    let path = path.as_ref();
    let bytes = path.as_os_str().as_encoded_bytes();
    if bytes.starts_with(b"-") {
        return quoted(Path::new(".").join(path));
    }
    match path.to_str() {
        Some(text) if !text.is_empty() && text.chars().all(is_plain) => text.into(),
        _ if cfg!(windows) => format!("\"{}\"", printable(&path.to_string_lossy())),
        Some(text) if !text.contains(is_steering) => format!("'{}'", text.replace('\'', r"'\''")),
        _ => dollar_quoted(bytes),
    }
}

/// Whether `c` stands for itself anywhere in a word.
fn is_plain(c: char) -> bool {
    c.is_alphanumeric() || "/._-+:@".contains(c) || c == std::path::MAIN_SEPARATOR
}

/// The `$'..'` form of POSIX, in which any byte can be written as an escape.
fn dollar_quoted(bytes: &[u8]) -> String {
    let escaped = |&byte: &u8| match byte {
        b'\'' | b'\\' => format!("\\{}", char::from(byte)),
        b' '..=b'~' => char::from(byte).into(),
        _ => format!("\\{byte:03o}"),
    };
    format!("$'{}'", bytes.iter().map(escaped).collect::<String>())
}

#[cfg(all(test, unix))]
mod tests {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;
    use std::process::Command;

    use super::*;

    #[test]
    fn a_path_is_quoted_no_more_than_it_needs() {
        assert_eq!(quoted("runs/größe-1.d"), "runs/größe-1.d");
        assert_eq!(quoted("it's here"), r"'it'\''s here'");
        assert_eq!(quoted("-run"), "./-run");
        assert_eq!(quoted("a\x1b[2J"), r"$'a\033[2J'");
    }

    #[test]
    fn a_shell_reads_every_quoted_path_back() {
        if !crate::tools::installed("bash") {
            return;
        }
        let alphabet = "a7 '\"\\$`!*?~#&;|<>(){}[]=,\n\t\x1b\x7fé\u{9b}\u{202e}".as_bytes();
        let mut random = fastrand::Rng::with_seed(1);
        let mut path = |_| (0..random.usize(..6)).map(|_| alphabet[random.usize(..alphabet.len())]).collect();
        let paths: Vec<Vec<u8>> = (0..2000).map(&mut path).collect();
        let words: Vec<_> = paths.iter().map(|path| quoted(OsStr::from_bytes(path))).collect();
        assert!(!words.concat().contains(is_steering));

        let script = format!("printf '%s\\0' {}", words.join(" "));
        let printed = Command::new("bash").args(["-c", &script]).output().unwrap().stdout;
        let read: Vec<_> = printed.strip_suffix(b"\0").unwrap().split(|&byte| byte == 0).collect();
        assert_eq!(read, paths);
    }
}
