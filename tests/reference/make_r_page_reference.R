# Runs the R code printed in chapters/r_and_sas.ipynb, and freezes its answers in r_page_answers.csv.
# It passes over a block that is marked as not run.
# It needs radlib on the PATH. Run from this folder: Rscript make_r_page_reference.R
cells <- jsonlite::read_json("../../chapters/r_and_sas.ipynb")$cells
text <- paste(sapply(cells, function(cell) paste(cell$source, collapse = "")), collapse = "\n")
blocks <- regmatches(text, gregexpr("(?s)\\*\\*R\\*\\*\n\n```r\n\\K.*?(?=```)", text, perl = TRUE))[[1]]
stopifnot(length(blocks) > 0)

home <- setwd(tempdir())
stopifnot(system2("radlib", c("sample", "trial.csv")) == 0)
writeBin(charToRaw(paste(blocks, collapse = "")), "page.R")
page <- new.env()
source("page.R", local = page)
code_md5 <- unname(tools::md5sum("page.R"))  # by which a test knows that the page has changed
setwd(home)

packages <- c("lme4", "lmerTest", "mmrm", "emmeans", "mice", "sandwich", "clubSandwich")
versions <- c(paste("R", getRversion()),
              paste(packages, sapply(packages, function(x) format(packageVersion(x)))))
answers <- do.call(rbind, lapply(names(page$results), function(method) {
  found <- page$results[[method]]
  data.frame(method, arm = sub("^arm", "", page$doses),
             estimate = signif(found[, 1], 10), se = signif(found[, 2], 10))
}))
answers$versions <- paste(versions, collapse = ", ")
answers$code_md5 <- code_md5
write.csv(answers, "r_page_answers.csv", row.names = FALSE)
