"""A Conan 2 recipe of the core, which packages the checkout that it lies in."""

import re
from pathlib import Path
from typing import Any

from conan import ConanFile
from conan.tools.build import check_min_cppstd
from conan.tools.files import copy


class Stagecraft(ConanFile):  # type: ignore[misc]
    name = "stagecraft"
    description = "Data structures for programmable switches"
    license = "MIT"
    package_type = "header-library"
    settings = "compiler"
    options: Any = {"cli": [True, False]}
    default_options = {"cli": False}
    no_copy_source = True

    def checkout(self) -> Path:
        return Path(self.recipe_folder).parent.parent

    def set_version(self) -> None:
        header = self.checkout() / "include/stagecraft/version.hpp"
        self.version = re.findall(r'version = "(.*)"', header.read_text())[0]

    def export_sources(self) -> None:
        for pattern in ("include/*.hpp", "LICENSE"):
            copy(self, pattern, self.checkout(), self.export_sources_folder)

    def requirements(self) -> None:
        self.requires("xxhash/[>=0.8 <1]")
        if self.options.cli:
            self.requires("cli11/[>=2.1 <3]")

    def validate(self) -> None:
        check_min_cppstd(self, 20)

    def package_id(self) -> None:
        self.info.clear()

    def package(self) -> None:
        copy(self, "include/*", self.source_folder, self.package_folder)
        copy(self, "LICENSE", self.source_folder, Path(self.package_folder) / "licenses")

    def package_info(self) -> None:
        needs = {"core": ["xxhash::xxhash"]}
        if self.options.cli:
            needs["cli"] = ["core", "cli11::cli11"]
        for name, requires in needs.items():
            component = self.cpp_info.components[name]
            component.requires = requires
            component.bindirs = component.libdirs = []
