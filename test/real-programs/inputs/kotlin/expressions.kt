sealed class Expression
data class Constant(val value: Int) : Expression()
data class Sum(val left: Expression, val right: Expression) : Expression()

fun Expression.evaluate(): Int = when (this) {
    is Constant -> value
    is Sum -> left.evaluate() + right.evaluate()
}

inline fun <T> twice(action: (Int) -> T) = listOf(action(0), action(1))

fun main() {
    val total = (1..10).map<Int, Expression>(::Constant).reduce(::Sum)
    println(twice { "$it: ${total.evaluate() * it}" }.joinToString())
}
