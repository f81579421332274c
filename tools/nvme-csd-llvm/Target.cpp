// SPDX-License-Identifier: GPL-2.0
//
// Runs LLVM's optimizer and its BPF back end.
//
// The optimizer is not told that the machine is BPF.  It would add passes that
// please the kernel's verifier, which never sees this code, at a cost in speed;
// one of them also deletes the release of variable-length arrays.

#include "Toolchain.h"

using namespace csd;

static constexpr StringLiteral TripleName = "bpfel";
static std::unique_ptr<TargetMachine> Machine;

namespace {

/// A 64-bit machine with few registers, whose accesses need no alignment.
struct Costs : TargetTransformInfoImplCRTPBase<Costs> {
  explicit Costs(const DataLayout &DL) : TargetTransformInfoImplCRTPBase(DL) {}

  bool isTypeLegal(Type *T) const {
    return T->isPointerTy() || T->isIntegerTy(32) || T->isIntegerTy(64);
  }

  bool allowsMisalignedMemoryAccesses(LLVMContext &, unsigned, unsigned, Align,
                                      unsigned *Fast) const {
    if (Fast)
      *Fast = 1;
    return true;
  }

  TTI::MemCmpExpansionOptions enableMemCmpExpansion(bool, bool IsZero) const {
    TTI::MemCmpExpansionOptions Options;
    Options.MaxNumLoads = IsZero ? 8 : 4;
    Options.LoadSizes = {8, 4, 2, 1};
    Options.AllowOverlappingLoads = true;
    return Options;
  }
};

} // namespace

static void setOption(StringRef Name, StringRef Value) {
  cl::getRegisteredOptions()[Name]->addOccurrence(0, Name, Value);
}

void csd::initializeTarget() {
  LLVMInitializeBPFTargetInfo();
  LLVMInitializeBPFTarget();
  LLVMInitializeBPFTargetMC();
  LLVMInitializeBPFAsmPrinter();
  LLVMInitializeBPFAsmParser();

  // The most that an instruction's offset can reach.
  setOption("bpf-stack-size", "32760");
  // Cold functions would get a section of their own.
  setOption("profile-guided-section-prefix", "false");

  std::string Message;
  const Target *BPF = TargetRegistry::lookupTarget(TripleName, Message);
  if (!BPF)
    fail(Message);
  TargetOptions Options;
  Options.EmitStackSizeSection = true;
  Machine.reset(
      BPF->createTargetMachine(TripleName, "v4", "", Options, Reloc::Static));
}

/// Once the C library is linked in, no pass may invent a call of it: the
/// function might be gone, or be the very one that is being optimized.
static TargetLibraryInfoImpl libraryInfo(bool KnowsLibrary) {
  TargetLibraryInfoImpl Info{Triple(TripleName)};
  if (!KnowsLibrary)
    Info.disableAllFunctions();
  return Info;
}

void csd::runPasses(Module &M, StringRef Pipeline, bool KnowsLibrary) {
  LoopAnalysisManager LAM;
  FunctionAnalysisManager FAM;
  CGSCCAnalysisManager CAM;
  ModuleAnalysisManager MAM;
  FAM.registerPass(
      [&] { return TargetLibraryAnalysis(libraryInfo(KnowsLibrary)); });
  FAM.registerPass([] {
    return TargetIRAnalysis([](const Function &F) {
      return TargetTransformInfo(Costs(F.getDataLayout()));
    });
  });

  PipelineTuningOptions Tuning;
  Tuning.LoopVectorization = false;
  Tuning.LoopInterleaving = false;
  Tuning.CallGraphProfile = false;
  PassBuilder Builder(nullptr, Tuning);
  Builder.registerPipelineParsingCallback(
      [](StringRef Name, FunctionPassManager &FPM,
         ArrayRef<PassBuilder::PipelineElement>) {
        ScalarizerPassOptions Vectors;
        Vectors.ScalarizeLoadStore = true;
        if (Name == "expand-small-memcmp")
          FPM.addPass(ExpandMemCmpPass(Machine.get()));
        else if (Name == "split-vectors")
          FPM.addPass(ScalarizerPass(Vectors));
        else
          return false;
        return true;
      });
  Builder.registerModuleAnalyses(MAM);
  Builder.registerCGSCCAnalyses(CAM);
  Builder.registerFunctionAnalyses(FAM);
  Builder.registerLoopAnalyses(LAM);
  Builder.crossRegisterProxies(LAM, FAM, CAM, MAM);

  ModulePassManager Passes;
  if (Error E = Builder.parsePassPipeline(Passes, Pipeline))
    fail(toString(std::move(E)));
  Passes.run(M, MAM);
}

/// The back end adds BTF, with a copy of each source line, to any debug
/// information.  Nothing reads it.
static std::string editSections(StringRef Object, StringRef Sites) {
  objcopy::ConfigManager Config;
  for (StringRef Name : {".BTF", ".BTF.ext", ".rel.BTF", ".rel.BTF.ext",
                         ".debug_frame", ".rel.debug_frame"})
    cantFail(Config.Common.ToRemove.addMatcher(objcopy::NameOrPattern::create(
        Name, objcopy::MatchStyle::Literal, [](Error E) { return E; })));
  if (!Sites.empty())
    Config.Common.AddSection.emplace_back(
        SitesSection, MemoryBuffer::getMemBufferCopy(Sites));

  std::string Edited;
  raw_string_ostream OS(Edited);
  auto File = check(object::createBinary({Object, ""}), "the program");
  if (Error E = objcopy::executeObjcopyOnBinary(Config, *File, OS))
    fail(toString(std::move(E)));
  return Edited;
}

std::string csd::emitObject(Module &M, StringRef Sites, bool Strip) {
  if (Strip)
    StripDebugInfo(M);

  // In a huge function these would keep each constant live throughout, and the
  // register allocator would take a minute to undo that.
  if (any_of(M, [](Function &F) { return F.size() > 5000; })) {
    setOption("disable-machine-cse", "true");
    setOption("disable-machine-licm", "true");
  }

  SmallString<0> Object;
  raw_svector_ostream OS(Object);
  legacy::PassManager Passes;
  Passes.add(new TargetLibraryInfoWrapperPass(libraryInfo(false)));
  if (Machine->addPassesToEmitFile(Passes, OS, nullptr,
                                   CodeGenFileType::ObjectFile))
    fail("this LLVM cannot write BPF objects");
  Passes.run(M);
  return editSections(Object, Strip ? "" : Sites);
}
