//! The memory limits of Linux's control groups.
//!
//! A limit may stand at any group from the process's own up to the root of the mount, in version 1
//! or 2. `sysinfo` reads only some of those places, and not `memory.high`.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};

/// A mounted hierarchy that can limit memory.
struct Mount {
    version: Version,
    /// The group that is seen at `point`.
    group: PathBuf,
    point: PathBuf,
}

#[derive(Clone, Copy, PartialEq)]
enum Version {
    One,
    Two,
}

impl Version {
    fn limit_files(self) -> &'static [&'static str] {
        match self {
            Self::One => &["memory.limit_in_bytes"],
            Self::Two => &["memory.max", "memory.high"],
        }
    }
}

/// The least limit on the memory of this process, in the file system under `root`.
pub(super) fn memory_limit(root: &Path) -> Option<u64> {
    let memberships = read_to_string(root.join("proc/self/cgroup")).unwrap_or_default();
    let mounts = match read_to_string(root.join("proc/self/mountinfo")) {
        Ok(mountinfo) => mountinfo.lines().filter_map(Mount::parse).collect(),
        Err(_) => Mount::usual(),
    };
    mounts.iter().filter_map(|mount| mount.least_limit(root, &memberships)).min()
}

impl Mount {
    /// Reads a line like `30 25 0:26 /docker/x /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory`.
    fn parse(line: &str) -> Option<Self> {
        let (mount, file_system) = line.split_once(" - ")?;
        let version = match file_system.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup2", ..] => Version::Two,
            ["cgroup", _, options] if lists_memory(options) => Version::One,
            _ => return None,
        };
        let mut paths = mount.split(' ').skip(3).map(|path| PathBuf::from(path.replace("\\040", " ")));
        Some(Self { version, group: paths.next()?, point: paths.next()? })
    }

    /// Where the hierarchies are when the system does not say.
    fn usual() -> Vec<Self> {
        [(Version::One, "/sys/fs/cgroup/memory"), (Version::Two, "/sys/fs/cgroup")]
            .map(|(version, point)| Self { version, group: "/".into(), point: point.into() })
            .into()
    }

    /// The process's group in this hierarchy, from lines like `4:memory:/a` and `0::/a/b`.
    fn own_group<'m>(&self, memberships: &'m str) -> Option<&'m Path> {
        memberships.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            let is_this = match self.version {
                Version::One => lists_memory(controllers),
                Version::Two => controllers.is_empty(),
            };
            is_this.then(|| Path::new(group))
        })
    }

    fn least_limit(&self, root: &Path, memberships: &str) -> Option<u64> {
        // In a container the mount often shows only the container's group, under another name.
        let below = self.own_group(memberships).and_then(|group| group.strip_prefix(&self.group).ok());
        let point = root.join(self.point.strip_prefix("/").ok()?);
        let folders = below.unwrap_or(Path::new("")).ancestors().map(|group| point.join(group));
        let files =
            folders.flat_map(|folder| self.version.limit_files().iter().map(move |file| folder.join(file)));
        // No limit is written `max`, or as a number beyond any machine's memory.
        files.filter_map(|file| read_to_string(file).ok()?.trim().parse().ok()).min()
    }
}

fn lists_memory(controllers: &str) -> bool {
    controllers.split(',').any(|name| name == "memory")
}

#[cfg(test)]
mod tests {
    use super::*;

    const V1: &str = "30 25 0:26 / /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory";
    const V1_IN_CONTAINER: &str =
        "30 25 0:26 /docker/x /sys/fs/cgroup/memory ro master:9 - cgroup cgroup rw,memory";
    const V2: &str =
        "1 0 8:1 / / rw - ext4 /dev/a rw\n29 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw";

    /// The limit under these mounts, memberships and files of `/sys/fs/cgroup`.
    fn limit(mountinfo: Option<&str>, memberships: &str, files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        let write = |path: &str, text: &str| {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, format!("{text}\n")).unwrap();
        };
        mountinfo.inspect(|text| write("proc/self/mountinfo", text));
        write("proc/self/cgroup", memberships);
        files.iter().for_each(|(path, text)| write(&format!("sys/fs/cgroup/{path}"), text));
        memory_limit(root.path())
    }

    #[test]
    fn a_limit_at_the_root_of_a_version_1_mount_counts() {
        let at_root = [("memory/memory.limit_in_bytes", "700")];
        assert_eq!(limit(Some(V1_IN_CONTAINER), "4:memory:/docker/x", &at_root), Some(700));
        assert_eq!(limit(Some(V1), "5:cpu:/b\n4:memory:/not/mounted", &at_root), Some(700));
        assert_eq!(limit(None, "", &at_root), Some(700));
        let nested = [at_root[0], ("memory/job/memory.limit_in_bytes", "300")];
        assert_eq!(limit(Some(V1_IN_CONTAINER), "4:cpu,memory:/docker/x/job", &nested), Some(300));
    }

    #[test]
    fn the_least_limit_of_a_version_2_group_and_its_parents_counts() {
        let limit = |files| limit(Some(V2), "0::/a/b", files);
        assert_eq!(limit(&[("a/b/memory.max", "max"), ("a/memory.max", "500")]), Some(500));
        assert_eq!(limit(&[("a/b/memory.max", "900"), ("a/b/memory.high", "400")]), Some(400));
        assert_eq!(limit(&[("a/b/memory.max", "max"), ("a/other/memory.max", "100")]), None);
    }
}
