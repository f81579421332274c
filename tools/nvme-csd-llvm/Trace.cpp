// SPDX-License-Identifier: GPL-2.0
//
// Says where in the source an instruction came from.
//
// Most functions do not outlive linking: they are inlined or merged.  So even
// without -g each gets debug information, which then has only its name.

#include "Toolchain.h"

using namespace csd;

void csd::nameFunction(Function &F) {
  Module &M = *F.getParent();
  if (!F.getSubprogram()) {
    auto Own = find_if(M.debug_compile_units(), [](DICompileUnit *Unit) {
      return Unit->getFilename() == OwnPrefix;
    });
    DICompileUnit *Unit = Own == M.debug_compile_units_end() ? nullptr : *Own;
    DIBuilder Builder(M, true, Unit);
    if (!Unit) {
      Unit = Builder.createCompileUnit(
          dwarf::DW_LANG_C11, Builder.createFile(OwnPrefix, "."), "nvme-csd cc",
          true, "", 0, "", DICompileUnit::LineTablesOnly);
      M.setModuleFlag(
          Module::Warning, "Debug Info Version",
          ConstantAsMetadata::get(
              IRBuilder<>(M.getContext()).getInt32(DEBUG_METADATA_VERSION)));
    }

    // A suffix only tells apart functions that had one name in C.
    StringRef Name = F.getName();
    if (!Name.starts_with(OwnPrefix))
      Name = Name.split('.').first;
    DISubprogram *Scope = Builder.createFunction(
        Unit, Name, "", Unit->getFile(), 0,
        Builder.createSubroutineType(Builder.getOrCreateTypeArray({})), 0,
        DINode::FlagZero, DISubprogram::SPFlagDefinition);
    Builder.finalizeSubprogram(Scope);
    F.setSubprogram(Scope);
  }

  auto *Nowhere = DILocation::get(M.getContext(), 0, 0, F.getSubprogram());
  bool HasLines = F.getSubprogram()->getLine();
  for (Instruction &I : instructions(F))
    if (!I.getDebugLoc() && (!HasLines || isa<CallInst>(I)))
      I.setDebugLoc(Nowhere);
}

void csd::nameFunctions(Module &M) {
  for (Function &F : M)
    if (!F.isDeclaration())
      nameFunction(F);
}

static void addPlace(SmallVectorImpl<std::string> &Places, StringRef Function,
                     StringRef File, unsigned Line) {
  if (Function.starts_with(OwnPrefix))
    return;
  if (Line)
    Places.push_back((Function + " at " + File + ":" + Twine(Line)).str());
  else
    Places.push_back(Function.str());
}

SmallVector<std::string> csd::describe(const Instruction &I) {
  SmallVector<std::string> Places;
  const DILocation *Loc = I.getDebugLoc();
  if (!Loc)
    addPlace(Places, I.getFunction()->getName(), "", 0);
  for (; Loc; Loc = Loc->getInlinedAt())
    addPlace(Places, Loc->getScope()->getSubprogram()->getName(),
             Loc->getFilename(), Loc->getLine());
  return Places;
}

namespace {

class Backtrace {
public:
  Backtrace(object::ObjectFile &Object, ArrayRef<unsigned> Sites);
  void addInstruction(unsigned Number);
  void print() const;

private:
  StringRef symbolAt(object::SectionRef Section, uint64_t Offset) const;
  void addRecursiveCalls();

  object::ObjectFile &Object;
  std::unique_ptr<DWARFContext> Debug;
  ArrayRef<unsigned> Sites;
  SmallVector<StringRef> SitePlaces;
  SmallVector<std::string> Places;
};

} // namespace

static constexpr StringLiteral Gap = "...";

Backtrace::Backtrace(object::ObjectFile &Object, ArrayRef<unsigned> Sites)
    : Object(Object), Debug(DWARFContext::create(Object)), Sites(Sites) {
  for (object::SectionRef Section : Object.sections())
    if (check(Section.getName(), "the program") == SitesSection)
      check(Section.getContents(), SitesSection).split(SitePlaces, '\0');
}

StringRef Backtrace::symbolAt(object::SectionRef Section,
                              uint64_t Offset) const {
  for (object::ELFSymbolRef Symbol : Object.symbols())
    if (Section.containsSymbol(Symbol) &&
        Offset - check(Symbol.getValue(), "a symbol") < Symbol.getSize())
      return check(Symbol.getName(), "a symbol");
  return "??";
}

/// Adds the calls that were made since the innermost cycle was entered.
void Backtrace::addRecursiveCalls() {
  for (; !Sites.empty(); Sites = Sites.drop_front()) {
    if (Sites[0] == EntrySite) {
      Sites = Sites.drop_front();
      return;
    }
    if (Sites[0] - FirstSite >= SitePlaces.size())
      continue;
    for (StringRef Place : split(SitePlaces[Sites[0] - FirstSite], '\n'))
      if (!Place.empty())
        Places.push_back(Place.str());
  }
  Places.push_back(Gap.str());
}

/// Instructions are counted through all code sections in order.
void Backtrace::addInstruction(unsigned Number) {
  uint64_t Offset = uint64_t(Number) * 8;
  for (object::SectionRef Section : Object.sections()) {
    if (!Section.isText())
      continue;
    if (Offset >= Section.getSize()) {
      Offset -= Section.getSize();
      continue;
    }

    DIInliningInfo Frames = Debug->getInliningInfoForAddress(
        {Offset, Section.getIndex()},
        {DILineInfoSpecifier::FileLineInfoKind::RelativeFilePath,
         DINameKind::ShortName});
    StringRef Symbol = symbolAt(Section, Offset);
    StringRef Plain =
        Symbol.starts_with(OwnPrefix) ? Symbol : Symbol.split('.').first;
    if (!Frames.getNumberOfFrames())
      addPlace(Places, Plain, "", 0);
    for (unsigned I = 0; I < Frames.getNumberOfFrames(); ++I) {
      const DILineInfo &Frame = Frames.getFrame(I);
      bool Named = Frame.FunctionName != DILineInfo::BadString;
      addPlace(Places, Named ? Frame.FunctionName : Plain, Frame.FileName,
               Frame.Line);
    }
    if (Symbol.starts_with(CyclePrefix))
      addRecursiveCalls();
    return;
  }
}

/// Drops the code that only leads to the program's main() or csd_main().
static ArrayRef<std::string> withoutStartUp(ArrayRef<std::string> Places) {
  auto NameAt = [&](size_t FromEnd) {
    return StringRef(Places[Places.size() - FromEnd]).split(' ').first;
  };
  while (Places.size() > 1 && Places.back() == "csd_main" &&
         (NameAt(2) == "csd_main" || NameAt(2) == "main"))
    Places = Places.drop_back();
  return Places;
}

/// Deep recursion repeats a few calls, and those are shown once.
void Backtrace::print() const {
  constexpr size_t MaxPeriod = 8, MinRepeats = 3;
  ArrayRef<std::string> Rest = withoutStartUp(Places);
  StringRef Word = "in";
  while (!Rest.empty()) {
    size_t Period = 1, Repeats = 0;
    for (; Period <= MaxPeriod; ++Period) {
      ArrayRef<std::string> Part = Rest.take_front(Period);
      for (Repeats = 0; (Repeats + 2) * Period <= Rest.size(); ++Repeats)
        if (Rest.slice((Repeats + 1) * Period, Period) != Part)
          break;
      if (Repeats >= MinRepeats)
        break;
    }
    if (Period > MaxPeriod) {
      Period = 1;
      Repeats = 0;
    }

    for (const std::string &Place : Rest.take_front(Period)) {
      if (Place == Gap)
        outs() << "    " << Gap << "\n";
      else
        outs() << "    " << std::exchange(Word, "from") << " " << Place << "\n";
    }
    if (Repeats)
      outs() << "    ("
             << (Period == 1 ? "this call"
                             : "these " + utostr(Period) + " calls")
             << " " << Repeats << " more times)\n";
    Rest = Rest.drop_front((Repeats + 1) * Period);
  }
}

void csd::printBacktrace(MemoryBufferRef File, ArrayRef<unsigned> Insns,
                         ArrayRef<unsigned> Sites) {
  auto Object =
      check(object::ObjectFile::createELFObjectFile(File), "the program");
  Backtrace Trace(*Object, Sites);
  for (unsigned Number : Insns)
    Trace.addInstruction(Number);
  Trace.print();
}
