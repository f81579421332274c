// SPDX-License-Identifier: GPL-2.0
//
// Replaces floating-point operations.  Arithmetic and conversions call the
// routines that every soft-float library has, and mathematical intrinsics call
// libm.  Whatever only looks at the bits is done in line:
//
//   fadd double %a, %b       call double @__adddf3(double %a, double %b)
//   fneg double %a           xor i64 %a, 0x8000000000000000
//
// Values keep their types, as the back end can move and store them.

#include "Toolchain.h"

using namespace csd;

namespace {

class Lowering {
public:
  explicit Lowering(Instruction *I) : I(I), B(I) {}
  Value *run();

private:
  Value *bits(Value *V);
  Value *magnitude(Value *V);
  Value *constant(const APFloat &Number);
  Value *isNaN(Value *V);
  Value *ordinal(Value *V);
  Value *compare(FCmpInst::Predicate P, Value *X, Value *Y);
  Value *classify(Value *V, unsigned Classes);
  Value *call(const Twine &Name, Type *Result, ArrayRef<Value *> Args);
  Value *routine(const Twine &Name, Type *Result, ArrayRef<Value *> Args);
  Value *arithmetic(StringRef Name, Value *X, Value *Y);
  Value *libm(StringRef Name, Type *Result, ArrayRef<Value *> Args);
  Value *toInteger(Value *V, bool Signed);
  Value *fromInteger(Value *V, bool Signed);
  Value *intrinsic(IntrinsicInst *Call);

  Instruction *I;
  IRBuilder<> B;
};

} // namespace

/// The letters that stand for a type in the name of a routine.
static StringRef mode(Type *T) {
  if (T->isFloatingPointTy())
    return T->isFloatTy() ? "sf" : "df";
  if (T->isIntegerTy(32))
    return "si";
  return T->isIntegerTy(64) ? "di" : "ti";
}

static APInt signMask(Value *V) {
  return APInt::getSignMask(V->getType()->getScalarSizeInBits());
}

Value *Lowering::bits(Value *V) {
  return B.CreateBitCast(V, B.getIntNTy(V->getType()->getScalarSizeInBits()));
}

Value *Lowering::magnitude(Value *V) {
  return B.CreateAnd(bits(V), ~signMask(V));
}

Value *Lowering::constant(const APFloat &Number) {
  return B.getInt(Number.bitcastToAPInt());
}

Value *Lowering::isNaN(Value *V) {
  Value *Infinity = constant(APFloat::getInf(V->getType()->getFltSemantics()));
  return B.CreateICmpUGT(magnitude(V), Infinity);
}

/// An integer that is ordered as the numbers are, and is 0 for both zeros.
Value *Lowering::ordinal(Value *V) {
  Value *Sign = B.CreateAShr(bits(V), V->getType()->getScalarSizeInBits() - 1);
  return B.CreateSub(B.CreateXor(magnitude(V), Sign), Sign);
}

Value *Lowering::compare(FCmpInst::Predicate P, Value *X, Value *Y) {
  // By the bits of an ordered predicate: 1 is equal, 2 greater and 4 less.
  static constexpr CmpInst::Predicate Relations[] = {
      CmpInst::ICMP_EQ,  CmpInst::ICMP_SGT, CmpInst::ICMP_SGE,
      CmpInst::ICMP_SLT, CmpInst::ICMP_SLE, CmpInst::ICMP_NE};

  unsigned Ordered = FCmpInst::getOrderedPredicate(P);
  Value *Result = B.getInt1(Ordered == FCmpInst::FCMP_ORD);
  if (Ordered != FCmpInst::FCMP_FALSE && Ordered != FCmpInst::FCMP_ORD)
    Result = B.CreateICmp(Relations[Ordered - 1], ordinal(X), ordinal(Y));

  Value *Unordered = B.CreateOr(isNaN(X), isNaN(Y));
  if (P & FCmpInst::FCMP_UNO)
    return B.CreateOr(Result, Unordered);
  return B.CreateAnd(Result, B.CreateNot(Unordered));
}

Value *Lowering::classify(Value *V, unsigned Classes) {
  const fltSemantics &Format = V->getType()->getFltSemantics();
  APInt Sign = signMask(V), Zero(Sign.getBitWidth(), 0);
  APInt Normal = APFloat::getSmallestNormalized(Format).bitcastToAPInt();
  APInt Infinity = APFloat::getInf(Format).bitcastToAPInt();
  APInt Quiet = APFloat::getQNaN(Format).bitcastToAPInt();
  const struct {
    unsigned Positive, Negative;
    APInt From, To;
  } Ranges[] = {{fcPosZero, fcNegZero, Zero, Zero + 1},
                {fcPosSubnormal, fcNegSubnormal, Zero + 1, Normal},
                {fcPosNormal, fcNegNormal, Normal, Infinity},
                {fcPosInf, fcNegInf, Infinity, Infinity + 1},
                {fcSNan, fcSNan, Infinity + 1, Quiet},
                {fcQNan, fcQNan, Quiet, Sign}};

  Value *Result = B.getFalse();
  for (auto &R : Ranges) {
    bool Positive = Classes & R.Positive, Negative = Classes & R.Negative;
    if (!Positive && !Negative)
      continue;
    Value *X = Positive && Negative ? magnitude(V) : bits(V);
    X = B.CreateSub(X, B.getInt(Positive ? R.From : R.From | Sign));
    Result = B.CreateOr(B.CreateICmpULT(X, B.getInt(R.To - R.From)), Result);
  }
  return Result;
}

Value *Lowering::call(const Twine &Name, Type *Result, ArrayRef<Value *> Args) {
  SmallVector<Type *> Params;
  for (Value *Arg : Args)
    Params.push_back(Arg->getType());
  FunctionType *T = FunctionType::get(Result, Params, false);
  return B.CreateCall(I->getModule()->getOrInsertFunction(Name.str(), T), Args);
}

/// A call that can be moved or dropped as freely as the operation could.
Value *Lowering::routine(const Twine &Name, Type *Result,
                         ArrayRef<Value *> Args) {
  auto *Call = cast<CallInst>(call("__" + Name, Result, Args));
  Call->setDoesNotAccessMemory();
  Call->setDoesNotThrow();
  Call->addFnAttr(Attribute::WillReturn);
  return Call;
}

Value *Lowering::arithmetic(StringRef Name, Value *X, Value *Y) {
  return routine(Name + mode(X->getType()) + "3", X->getType(), {X, Y});
}

Value *Lowering::libm(StringRef Name, Type *Result, ArrayRef<Value *> Args) {
  return call(Name + (Args[0]->getType()->isFloatTy() ? "f" : ""), Result,
              Args);
}

/// An unsigned type is reached through a wider signed one if there is any, so
/// that a negative number wraps around as it does on most machines.
Value *Lowering::toInteger(Value *V, bool Signed) {
  unsigned Width = I->getType()->getIntegerBitWidth();
  if (!Signed && Width < 64) {
    Signed = true;
    ++Width;
  }
  Type *Via = B.getIntNTy(std::max<unsigned>(32, PowerOf2Ceil(Width)));
  Value *Result =
      routine(Twine(Signed ? "fix" : "fixuns") + mode(V->getType()) + mode(Via),
              Via, V);
  return B.CreateTrunc(Result, I->getType());
}

Value *Lowering::fromInteger(Value *V, bool Signed) {
  unsigned Width = V->getType()->getIntegerBitWidth();
  Type *Via = B.getIntNTy(std::max<unsigned>(32, PowerOf2Ceil(Width)));
  return routine(Twine(Signed ? "float" : "floatun") + mode(Via) +
                     mode(I->getType()),
                 I->getType(), B.CreateIntCast(V, Via, Signed));
}

Value *Lowering::intrinsic(IntrinsicInst *Call) {
  SmallVector<Value *> Args(Call->args());
  Type *T = Call->getType();
  switch (Call->getIntrinsicID()) {
  case Intrinsic::fabs:
    return B.CreateBitCast(magnitude(Args[0]), T);
  case Intrinsic::copysign: {
    Value *Sign = B.CreateAnd(bits(Args[1]), signMask(Args[1]));
    return B.CreateBitCast(B.CreateOr(magnitude(Args[0]), Sign), T);
  }
  case Intrinsic::is_fpclass:
    return classify(Args[0], cast<ConstantInt>(Args[1])->getZExtValue());
  case Intrinsic::canonicalize:
  case Intrinsic::arithmetic_fence:
    return Args[0];
  case Intrinsic::fmuladd:
    return arithmetic("add", arithmetic("mul", Args[0], Args[1]), Args[2]);
  case Intrinsic::powi:
    return routine("powi" + mode(T) + "2", T, Args);
  case Intrinsic::minnum:
    return libm("fmin", T, Args);
  case Intrinsic::maxnum:
    return libm("fmax", T, Args);
  case Intrinsic::frexp: {
    AllocaInst *Exponent = createLocal(*I->getFunction(), B.getInt32Ty());
    Value *Fraction = libm("frexp", Args[0]->getType(), {Args[0], Exponent});
    Value *Pair = B.CreateInsertValue(PoisonValue::get(T), Fraction, 0);
    return B.CreateInsertValue(Pair, B.CreateLoad(B.getInt32Ty(), Exponent), 1);
  }
  default:
    // The others have the names of libm, or are reported as undefined.
    StringRef Name = Intrinsic::getBaseName(Call->getIntrinsicID());
    return libm(Name.drop_front(strlen("llvm.")), T, Args);
  }
}

/// Returns null for an instruction that needs no change.
Value *Lowering::run() {
  Value *X = I->getNumOperands() ? I->getOperand(0) : nullptr;
  switch (I->getOpcode()) {
  case Instruction::FNeg:
    return B.CreateBitCast(B.CreateXor(bits(X), signMask(X)), X->getType());
  case Instruction::FAdd:
    return arithmetic("add", X, I->getOperand(1));
  case Instruction::FSub:
    return arithmetic("sub", X, I->getOperand(1));
  case Instruction::FMul:
    return arithmetic("mul", X, I->getOperand(1));
  case Instruction::FDiv:
    return arithmetic("div", X, I->getOperand(1));
  case Instruction::FRem:
    return libm("fmod", X->getType(), {X, I->getOperand(1)});
  case Instruction::FCmp:
    return compare(cast<FCmpInst>(I)->getPredicate(), X, I->getOperand(1));
  case Instruction::FPExt:
    return routine("extendsfdf2", I->getType(), X);
  case Instruction::FPTrunc:
    return routine("truncdfsf2", I->getType(), X);
  case Instruction::FPToSI:
  case Instruction::FPToUI:
    return toInteger(X, isa<FPToSIInst>(I));
  case Instruction::SIToFP:
  case Instruction::UIToFP:
    return fromInteger(X, isa<SIToFPInst>(I));
  default:
    auto *Call = dyn_cast<IntrinsicInst>(I);
    return Call && X->getType()->isFloatingPointTy() ? intrinsic(Call)
                                                     : nullptr;
  }
}

static bool isUnsupported(Type *T) {
  return T->isFPOrFPVectorTy() && !T->isFloatTy() && !T->isDoubleTy();
}

void csd::lowerFloats(Module &M) {
  for (Function &F : M) {
    // Or the optimizer would recognize the integer code, and turn it back.
    if (!F.isDeclaration())
      F.addFnAttr(Attribute::NoImplicitFloat);
    for (Instruction *I : collect<Instruction>(F)) {
      Value *New = Lowering(I).run();
      if (!New)
        continue;
      if (isUnsupported(I->getType()) ||
          isUnsupported(I->getOperand(0)->getType()))
        fail(F.getName() + "() computes with a floating type that is not "
                           "float, double or long double");
      replace(I, New);
    }
  }
}
