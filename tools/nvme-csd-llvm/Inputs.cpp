// SPDX-License-Identifier: GPL-2.0
//
// Joins objects, and the members of archives that they need, into one module.
//
// As with lld, the order of archives matters only where two define one symbol.
// An archive's index is not used, since ar writes none for bitcode unless it
// finds LLVM's plugin.

#include "Toolchain.h"

using namespace csd;

namespace {

struct Member {
  MemoryBufferRef File;
  bool IsLibrary;
  bool Loaded = false;
};

class Loader {
public:
  Loader(Module &M, function_ref<void(Module &)> Lower)
      : M(M), Mover(M), Lower(Lower) {}

  void add(const Input &In);
  void want(StringRef Name) { Wanted.push_back(Name.str()); }
  bool offers(StringRef Name) const { return Offers.contains(Name); }
  void resolve();

private:
  void addArchive(MemoryBufferRef File, const Input &In);
  void load(MemoryBufferRef File, bool IsLibrary);
  void noteDefinition(GlobalObject &G, StringRef File, bool IsLibrary);

  Module &M;
  Linker Mover;
  function_ref<void(Module &)> Lower;
  BumpPtrAllocator Allocator;
  StringSaver Names{Allocator};
  std::vector<std::unique_ptr<MemoryBuffer>> Buffers;
  std::vector<std::unique_ptr<object::Archive>> Archives;
  std::vector<Member> Members;
  StringMap<size_t> Offers;
  StringMap<StringRef> DefinedIn;
  std::vector<std::string> Wanted;
};

} // namespace

static bool isBitcodeFile(MemoryBufferRef File) {
  return identify_magic(File.getBuffer()) == file_magic::bitcode;
}

static bool isDefined(Module &M, StringRef Name) {
  GlobalValue *G = M.getNamedValue(Name);
  return G && !G->isDeclarationForLinker() && !G->hasLocalLinkage();
}

[[noreturn]] static void refuse(MemoryBufferRef File) {
  fail(File.getBufferIdentifier() +
       ": not an object of this compiler; rebuild it with \"nvme-csd cc -c\"");
}

std::unique_ptr<Module> csd::readModule(MemoryBufferRef File,
                                        LLVMContext &Context) {
  if (!isBitcodeFile(File))
    refuse(File);
  auto M = check(parseBitcodeFile(File, Context), File.getBufferIdentifier());
  if (Triple(M->getTargetTriple()).getArch() != Triple::bpfel)
    refuse(File);
  return M;
}

void Loader::noteDefinition(GlobalObject &G, StringRef File, bool IsLibrary) {
  if (!G.hasExternalLinkage() || G.isDeclaration())
    return;
  // A program may have its own getline() or malloc(), as with a shared library.
  // A weak definition, though, is the library's own stand-in for this one.
  if (IsLibrary && isDefined(M, G.getName()) &&
      M.getNamedValue(G.getName())->hasExternalLinkage()) {
    G.setLinkage(GlobalValue::WeakAnyLinkage);
    return;
  }
  auto [First, IsNew] = DefinedIn.try_emplace(G.getName(), File);
  if (!IsNew)
    fail(File + ": multiple definition of `" + G.getName() +
         "'; first defined in " + First->second);
}

void Loader::load(MemoryBufferRef File, bool IsLibrary) {
  std::unique_ptr<Module> Object = readModule(File, M.getContext());
  if (IsLibrary)
    for (Function &F : *Object)
      if (!F.isDeclaration())
        F.addFnAttr(LibraryAttr);
  Lower(*Object);

  // What the driver has just compiled is in a file without a name.
  StringRef Name = File.getBufferIdentifier();
  if (Name.starts_with("/proc/self/fd/"))
    Name = Names.save(Object->getSourceFileName());

  for (GlobalObject &G : Object->global_objects()) {
    noteDefinition(G, Name, IsLibrary);
    if (G.isDeclarationForLinker() && !G.hasExternalWeakLinkage())
      want(G.getName());
  }
  if (Mover.linkInModule(std::move(Object)))
    fail(Name + ": cannot be linked");
}

void Loader::addArchive(MemoryBufferRef File, const Input &In) {
  Archives.push_back(check(object::Archive::create(File), In.Path));

  Error E = Error::success();
  for (const object::Archive::Child &Child : Archives.back()->children(E)) {
    MemoryBufferRef Part = check(Child.getMemoryBufferRef(), In.Path);
    StringRef Name =
        Names.save(In.Path + "(" + Part.getBufferIdentifier() + ")");
    Part = MemoryBufferRef(Part.getBuffer(), Name);
    if (!isBitcodeFile(Part))
      refuse(Part);
    if (In.IsWhole) {
      load(Part, In.IsLibrary);
      continue;
    }

    object::IRSymtabFile Table = check(object::readIRSymtab(Part), Name);
    for (const auto &Symbol : Table.TheReader.symbols())
      if (!Symbol.isUndefined() && Symbol.isGlobal())
        Offers.try_emplace(Symbol.getName(), Members.size());
    Members.push_back({Part, In.IsLibrary});
  }
  if (E)
    fail(In.Path + ": " + toString(std::move(E)));
}

void Loader::add(const Input &In) {
  MemoryBufferRef File = *Buffers.emplace_back(readFile(In.Path));
  if (identify_magic(File.getBuffer()) == file_magic::archive)
    addArchive(File, In);
  else
    load(File, In.IsLibrary);
}

void Loader::resolve() {
  for (size_t I = 0; I < Wanted.size(); ++I) {
    auto Offer = Offers.find(Wanted[I]);
    if (Offer == Offers.end() || isDefined(M, Wanted[I]))
      continue;
    Member &Found = Members[Offer->second];
    if (!std::exchange(Found.Loaded, true))
      load(Found.File, Found.IsLibrary);
  }
  Wanted.clear();
}

bool csd::archiveDefines(StringRef Path, StringRef Name) {
  LLVMContext Context;
  Module Empty("", Context);
  Loader L(Empty, nullptr);
  L.add({Path.str(), true, false});
  return L.offers(Name);
}

/// A target enters an object without csd_main() at its only global function.
static std::string onlyFunction(Module &M) {
  SmallVector<Function *> Global;
  for (Function &F : M)
    if (isDefined(M, F.getName()))
      Global.push_back(&F);
  if (Global.size() != 1)
    fail("undefined reference to `main': a program needs main() or csd_main()");
  return Global[0]->getName().str();
}

Program csd::linkInputs(ArrayRef<Input> Inputs, StringRef StartFile,
                        function_ref<void(Module &)> Lower,
                        LLVMContext &Context) {
  Program P{std::make_unique<Module>("program", Context), "csd_main"};
  Loader L(*P.M, Lower);
  auto Has = [&](StringRef Name) {
    return isDefined(*P.M, Name) || L.offers(Name);
  };

  for (const Input &In : Inputs)
    if (!In.IsLibrary)
      L.add(In);
  if (!Has("csd_main") && !Has("main"))
    P.Entry = onlyFunction(*P.M);
  else if (!Has("csd_main") && StartFile.empty())
    fail("main() needs the C library's start-up code");
  else if (!Has("csd_main"))
    L.add({StartFile.str(), true, false});
  for (const Input &In : Inputs)
    if (In.IsLibrary)
      L.add(In);

  // The optimizer may yet ask for a copy or a fill.
  for (StringRef Name : {"csd_main", "memcpy", "memmove", "memset"})
    L.want(Name);
  L.resolve();
  return P;
}
